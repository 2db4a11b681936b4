// A parsed `where` expression: plain data, with no code in it.

export type JsonValue = null | boolean | number | string | JsonValue[] | { [key: string]: JsonValue };

/** `number` is the field as a number, even if it is written as text, and is missing if it is none. */
export type FieldOperand = { kind: 'field' | 'number'; path: string[] };

export type Operand = FieldOperand | { kind: 'literal'; value: JsonValue };

/** `a in b` is stored as `b contains a`. */
export type Operator = '==' | '!=' | '<' | '<=' | '>' | '>=' | 'contains' | 'not contains';

export type Comparison = { kind: 'compare'; operator: Operator; left: Operand; right: Operand };

export type Expression =
  | { kind: 'and' | 'or'; terms: Expression[] }
  | { kind: 'not'; term: Expression }
  | { kind: 'exists'; path: string[] }
  | Comparison;

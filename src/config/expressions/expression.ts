// A parsed `where` expression: plain data, with no code in it.

export type JsonValue = null | boolean | number | string | JsonValue[] | { [key: string]: JsonValue };

export type Operand = { kind: 'field'; path: string[] } | { kind: 'literal'; value: JsonValue };

/** `a in b` is stored as `b contains a`. */
export type Operator = '==' | '!=' | '<' | '<=' | '>' | '>=' | 'contains' | 'not contains';

export type Comparison = { kind: 'compare'; operator: Operator; left: Operand; right: Operand };

export type Expression =
  | { kind: 'and' | 'or'; terms: Expression[] }
  | { kind: 'not'; term: Expression }
  | { kind: 'exists'; path: string[] }
  | Comparison;

import type {
  Comparison,
  Expression,
  FieldOperand,
  JsonValue,
  Operand,
  Operator,
} from '../../../config/expressions/index.js';
import type { Image } from '../image.js';
import { evaluate } from './evaluate.js';
import type { FieldTree } from './fields.js';

// As in assembly/json/tables.ts.
const FAIL = 0;
export const PASS = 1;
const OPERATION = { exists: 0, match: 1, compare: 2, contains: 3 };
const [LESS, EQUAL, GREATER, SAME, DIFFERENT] = [1, 2, 4, 8, 16];

const ACCEPTED: Record<Operator, number> = {
  '==': EQUAL | SAME,
  '!=': LESS | GREATER | DIFFERENT,
  '<': LESS,
  '<=': LESS | EQUAL,
  '>': GREATER,
  '>=': GREATER | EQUAL,
  contains: SAME,
  'not contains': DIFFERENT,
};

/** Writes an expression as `Test` records, last first. Returns where it starts: a test, `PASS` or `FAIL`. */
export function writeCondition(image: Image, fields: FieldTree, condition: Expression): number {
  return write(condition, PASS, FAIL);

  function write(expression: Expression, ifTrue: number, ifFalse: number): number {
    switch (expression.kind) {
      case 'and':
        return expression.terms.reduceRight((next, term) => write(term, next, ifFalse), ifTrue);
      case 'or':
        return expression.terms.reduceRight((next, term) => write(term, ifTrue, next), ifFalse);
      case 'not':
        return write(expression.term, ifFalse, ifTrue);
      case 'exists':
        return image.addRecord([
          OPERATION.exists,
          fields.at(expression.path),
          fields.line,
          0,
          ifTrue,
          ifFalse,
          0,
          0,
        ]);
      case 'compare':
        return writeComparison(expression, ifTrue, ifFalse);
    }
  }

  function writeComparison(comparison: Comparison, ifTrue: number, ifFalse: number): number {
    const { operator, left, right } = comparison;
    if (left.kind === 'literal' && right.kind === 'literal')
      return evaluate(comparison, { value: null, builtIn: String }) ? ifTrue : ifFalse;
    const operation = operationOf(comparison);
    if (
      operation === OPERATION.contains &&
      right.kind !== 'literal' &&
      left.kind === 'literal' &&
      Array.isArray(left.value)
    ) {
      return write(membership(right, left.value, operator === 'contains'), ifTrue, ifFalse);
    }
    const rooms = [left, right].map(({ kind }) => (kind === 'number' ? fields.blank() : 0));
    return image.addRecord([
      operation,
      fieldOf(left),
      fieldOf(right),
      ACCEPTED[operator],
      ifTrue,
      ifFalse,
      ...rooms,
    ]);
  }

  function fieldOf(operand: Operand): number {
    return operand.kind === 'literal' ? fields.literal(operand.value) : fields.at(operand.path);
  }
}

function operationOf({ operator, left, right }: Comparison): number {
  if (operator === 'contains' || operator === 'not contains') return OPERATION.contains;
  const isEquality = operator === '==' || operator === '!=';
  return isEquality && (left.kind === 'literal' || right.kind === 'literal')
    ? OPERATION.match
    : OPERATION.compare;
}

/** `field in [a, b]` is `field == a or field == b`; `not in` is false on a missing field too. */
function membership(field: FieldOperand, values: JsonValue[], isIn: boolean): Expression {
  const terms = values.map(
    (value): Expression => ({
      kind: 'compare',
      operator: '==',
      left: field,
      right: { kind: 'literal', value },
    }),
  );
  const any: Expression = { kind: 'or', terms };
  if (isIn) return any;
  // Only a number is unequal to `null` once it has passed through `number()`.
  const exists: Expression =
    field.kind === 'field'
      ? { kind: 'exists', path: field.path }
      : { kind: 'compare', operator: '!=', left: field, right: { kind: 'literal', value: null } };
  return { kind: 'and', terms: [exists, { kind: 'not', term: any }] };
}

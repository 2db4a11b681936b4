export { ExpressionError } from './cursor.js';
export type { Comparison, Expression, FieldOperand, JsonValue, Operand, Operator } from './expression.js';
export { parseWhere } from './parse.js';
export { formatPath, parsePath } from './path.js';

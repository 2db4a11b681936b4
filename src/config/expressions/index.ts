export { ExpressionError } from './cursor.js';
export type { Comparison, Expression, JsonValue, Operand, Operator } from './expression.js';
export { parseWhere } from './parse.js';
export { parsePath } from './path.js';

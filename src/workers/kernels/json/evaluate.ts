import {
  type BuiltIn,
  type Comparison,
  type Expression,
  type JsonValue,
  type Operand,
  type Path,
  pathsIn,
} from '../../../config/expressions/index.js';
import { arrayIndexOf } from './selection.js';

type Members = { [key: string]: JsonValue };

const MAX_NATIVE_PART = 250;

/** A number as text may write it. The groups are its minus sign, whole part, fraction and exponent. */
export const DECIMAL = /^(?:\+|(-))?(?=\.?\d)(\d*)(?:\.(\d*))?([eE][+-]?\d+)?$/;

/** `contains` compares one value with every element of an array, and must not count it each time. */
const sizes = new WeakMap<object, number>();

/** Told the path of a field whose numeric text is compared with a number, which it never equals. */
type NumericTextListener = (path: string[]) => void;

/** A parsed line, and the values of the built-ins. */
export type Scope = { value: JsonValue; builtIn(name: BuiltIn): string };

/** The verdict on a line that is not JSON, if the built-ins settle it whatever its fields might be. */
export function evaluateText(expression: Expression, line: Scope): boolean | undefined {
  if (expression.kind === 'not') {
    const verdict = evaluateText(expression.term, line);
    return verdict === undefined ? undefined : !verdict;
  }
  if (!('terms' in expression))
    return pathsIn(expression).some(Array.isArray) ? undefined : evaluate(expression, line);
  const verdicts = expression.terms.map((term) => evaluateText(term, line));
  const decisive = expression.kind === 'or';
  if (verdicts.includes(decisive)) return decisive;
  return verdicts.includes(undefined) ? undefined : !decisive;
}

/** Whether a line passes an expression. */
export function evaluate(expression: Expression, line: Scope, listener?: NumericTextListener): boolean {
  switch (expression.kind) {
    case 'and':
      return expression.terms.every((term) => evaluate(term, line, listener));
    case 'or':
      return expression.terms.some((term) => evaluate(term, line, listener));
    case 'not':
      return !evaluate(expression.term, line, listener);
    case 'exists':
      return fieldAt(line, expression.path) !== undefined;
    case 'compare':
      return compare(expression, line, listener);
  }
}

function compare(comparison: Comparison, line: Scope, listener?: NumericTextListener): boolean {
  const left = resolve(comparison.left, line);
  const right = resolve(comparison.right, line);
  if (left === undefined || right === undefined) return false;
  const { operator } = comparison;
  const textSide = numericTextSide(comparison, left, right);
  if (textSide?.kind === 'field' && Array.isArray(textSide.path)) listener?.(textSide.path);
  if (operator === '==' || operator === '!=') return equals(left, right) === (operator === '==');
  if (operator === 'contains' || operator === 'not contains') {
    return contains(left, right) === (operator === 'contains');
  }
  if (typeof left !== 'number' && typeof left !== 'string') return false;
  if (typeof right !== typeof left) return false;
  if (left === right) return operator === '<=' || operator === '>=';
  return left < (right as typeof left) === (operator === '<' || operator === '<=');
}

function resolve(operand: Operand, line: Scope): JsonValue | undefined {
  if (operand.kind === 'literal') return operand.value;
  const value = fieldAt(line, operand.path);
  if (operand.kind === 'field' || typeof value === 'number') return value;
  return isNumericText(value) ? Number(value) : undefined;
}

/** The side that is numeric text, if it meets a number: on the other side, or before any match in a list. */
function numericTextSide(comparison: Comparison, left: JsonValue, right: JsonValue): Operand | undefined {
  if (!comparison.operator.endsWith('contains')) {
    if (typeof right === 'number' && isNumericText(left)) return comparison.left;
    return typeof left === 'number' && isNumericText(right) ? comparison.right : undefined;
  }
  if (comparison.left.kind !== 'literal' || !Array.isArray(left) || !isNumericText(right)) return undefined;
  const met = left.find((element) => typeof element === 'number' || element === right);
  return typeof met === 'number' ? comparison.right : undefined;
}

function isNumericText(value: JsonValue | undefined): boolean {
  return typeof value === 'string' && DECIMAL.test(value);
}

/** Only a line that is an object has fields, and nothing inherited, such as `length`, is one. */
export function fieldAt(line: Scope, path: Path): JsonValue | undefined {
  if (typeof path === 'string') return line.builtIn(path);
  let value: JsonValue | undefined = Array.isArray(line.value) ? undefined : line.value;
  for (const key of path) {
    if (typeof value !== 'object' || value === null) return undefined;
    if (Array.isArray(value)) value = value[arrayIndexOf(key)];
    else value = Object.hasOwn(value, key) ? value[key] : undefined;
  }
  return value;
}

function contains(whole: JsonValue, part: JsonValue): boolean {
  if (Array.isArray(whole)) return whole.some((element) => equals(element, part));
  return typeof whole === 'string' && typeof part === 'string' && includes(whole, part);
}

/** `String.includes` is quadratic at worst for a long part; this is Knuth-Morris-Pratt for those. */
function includes(whole: string, part: string): boolean {
  if (part.length <= MAX_NATIVE_PART || part.length > whole.length) return whole.includes(part);
  const borders = new Int32Array(part.length);
  const advance = (from: number, unit: number): number => {
    let matched = from;
    while (matched > 0 && part.charCodeAt(matched) !== unit) matched = borders[matched - 1] as number;
    return part.charCodeAt(matched) === unit ? matched + 1 : 0;
  };
  for (let at = 1; at < part.length; at++)
    borders[at] = advance(borders[at - 1] as number, part.charCodeAt(at));
  for (let at = 0, matched = 0; at < whole.length; at++) {
    matched = advance(matched, whole.charCodeAt(at));
    if (matched === part.length) return true;
  }
  return false;
}

/** Without recursion, since both values may come from the line and be nested to any depth. */
function equals(first: JsonValue, second: JsonValue): boolean {
  if (typeof first !== 'object' || typeof second !== 'object') return first === second;
  const pending: [unknown, unknown][] = [[first, second]];
  for (let pair = pending.pop(); pair; pair = pending.pop()) {
    const [left, right] = pair;
    if (left === right) continue;
    if (typeof left !== 'object' || typeof right !== 'object' || left === null || right === null)
      return false;
    if (Array.isArray(left) !== Array.isArray(right)) return false;
    const keys = Object.keys(left);
    if (keys.length !== sizeOf(right)) return false;
    for (const key of keys) {
      if (!Object.hasOwn(right, key)) return false;
      pending.push([(left as Members)[key], (right as Members)[key]]);
    }
  }
  return true;
}

function sizeOf(container: object): number {
  const size = sizes.get(container) ?? Object.keys(container).length;
  sizes.set(container, size);
  return size;
}

// Comparisons of the values that a scan has found. Whatever bytes alone cannot settle is `Unsure`.
import { commonLength, isAscii, maskOf } from '../bytes';
import { NUMBER_ERROR, decodeNumber, isNumericText, startsNumber } from './numbers';
import { CLOSE_ARRAY, OPEN_ARRAY, OPEN_OBJECT, scanValue, skipSpace } from './scan';
import { QUOTE, nextStop, unescape, unescapedAt } from './strings';
import { Field, Kind, Outcome } from './tables';

/** Works out a field's value once a line, however many tests read it. */
@inline
export function decode(field: Field): void {
  const start = field.start;
  if (field.decodedAt === start) return;
  field.decodedAt = start;
  const byte = <u32>load<u8>(start);
  if (byte === QUOTE || field.isBare) {
    field.kind = Kind.String;
    field.text = start + 1;
    field.length = field.end - start - 2;
    if (!field.isBare && nextStop(start + 1) + 1 !== field.end) {
      field.text = unescapedAt(start + 1);
      field.length = unescape(start + 1);
      if (field.length === 0) field.kind = Kind.Unsure;
    }
  } else if (startsNumber(byte)) decodeNumber(field);
  else if (byte === OPEN_OBJECT) field.kind = Kind.Object;
  else if (byte === OPEN_ARRAY) field.kind = Kind.Array;
  else field.kind = byte === 0x74 ? Kind.True : byte === 0x66 ? Kind.False : Kind.Null;
}

/** With `matchOnly`, one side is a literal and strings that differ need not be put in order. */
@inline
export function compare(left: Field, right: Field, matchOnly: bool): Outcome {
  const kind = left.kind;
  if (kind === Kind.String && right.kind === Kind.String) {
    if (!matchOnly) return compareStrings(left, right);
    const length = left.length;
    const isSame = length === right.length && commonLength(left.text, right.text, length) === length;
    return isSame ? Outcome.Same : Outcome.Different;
  }
  if (isNumber(kind) && isNumber(right.kind)) {
    const isNear = kind === Kind.NearNumber || right.kind === Kind.NearNumber;
    if (isNear && abs(left.number - right.number) <= abs(left.number) * NUMBER_ERROR) return Outcome.Unsure;
    return 1 << (<i32>(left.number >= right.number) + <i32>(left.number > right.number));
  }
  if (kind === Kind.Unsure || right.kind === Kind.Unsure) return Outcome.Unsure;
  if (kind !== right.kind) return Outcome.Different;
  return kind === Kind.Array || kind === Kind.Object ? Outcome.Unsure : Outcome.Same;
}

/** Whether one side is a number, and the other a field that has a number as text. */
export function meetsNumericText(left: Field, right: Field): bool {
  const text = left.kind === Kind.String ? left : right;
  if (text.kind !== Kind.String || !text.parent) return false;
  return (isNumber(left.kind) || isNumber(right.kind)) && isNumericText(text);
}

export function contains(whole: Field, part: Field, element: Field): Outcome {
  if (whole.kind === Kind.Unsure || part.kind === Kind.Unsure) return Outcome.Unsure;
  if (whole.kind === Kind.Array) return hasElement(whole, part, element);
  if (whole.kind !== Kind.String || part.kind !== Kind.String) return Outcome.Different;
  // Text from the line may be invalid UTF-8, whose bytes say little about the characters it stands for.
  if (part.parent && !isAscii(part.text, part.text + part.length)) return Outcome.Unsure;
  if (part.length > whole.length) return Outcome.Different;
  return part.length === 0 ? Outcome.Same : hasText(whole, part);
}

@inline
function isNumber(kind: Kind): bool {
  return kind === Kind.Number || kind === Kind.NearNumber;
}

/** Bytes give JavaScript's order of strings, by UTF-16 units, when they first differ in ASCII. */
function compareStrings(left: Field, right: Field): Outcome {
  const same = commonLength(left.text, right.text, min(left.length, right.length));
  const leftByte = same < left.length ? <i32>load<u8>(left.text + same) : -1;
  const rightByte = same < right.length ? <i32>load<u8>(right.text + same) : -1;
  if (max(leftByte, rightByte) >= 0x80) return Outcome.Unsure;
  return leftByte < rightByte ? Outcome.Less : leftByte > rightByte ? Outcome.Greater : Outcome.Equal;
}

function hasElement(array: Field, wanted: Field, element: Field): Outcome {
  if (load<u8>(skipSpace(array.start + 1)) === CLOSE_ARRAY) return Outcome.Different;
  for (let at = array.start + 1; at < array.end; at = skipSpace(at) + 1) {
    at = scanValue(at, element);
    decode(element);
    const outcome = compare(element, wanted, !wanted.parent);
    if (outcome === Outcome.Unsure) return outcome;
    if (outcome & (Outcome.Equal | Outcome.Same)) return Outcome.Same;
  }
  return Outcome.Different;
}

function hasText(whole: Field, part: Field): Outcome {
  const length = part.length;
  const firsts = v128.load8_splat(part.text);
  const lasts = v128.load8_splat(part.text + length - 1);
  const lastStart = whole.text + whole.length - length;
  // Near misses could take quadratic time.
  let budgetBytes = <isize>whole.length * 16;
  for (let at = whole.text; at <= lastStart; at += 16) {
    let candidates = maskOf(v128.load(at), firsts) & maskOf(v128.load(at + length - 1), lasts);
    for (; candidates !== 0; candidates &= candidates - 1) {
      const candidate = at + ctz(candidates);
      if (candidate > lastStart) break;
      const same = commonLength(candidate, part.text, length);
      if (same === length) return Outcome.Same;
      budgetBytes -= same;
      if (budgetBytes < 0) return Outcome.Unsure;
    }
  }
  return Outcome.Different;
}

import { Field, Kind } from './tables';

const MINUS: u32 = 0x2d;
const PLUS: u32 = 0x2b;
const POINT: u32 = 0x2e;
const ZERO: u32 = 0x30;
const LETTER_E: u32 = 0x65;

/** Each power of ten past 10^22 adds a rounding of 2^-53, so up to this one they stay inside the error. */
const MAX_EXPONENT = 100;
export const NUMBER_ERROR: f64 = 1e-13;

@inline
export function startsNumber(byte: u32): bool {
  return byte - ZERO < 10 || byte === MINUS;
}

/** The end of the number at `start`, or 0 if it is not valid. */
@inline
export function numberEnd(start: usize): usize {
  let at = start;
  if (load<u8>(at) === MINUS) {
    if (<u32>load<u8>(++at) - ZERO >= 10) return 0;
  }
  if (load<u8>(at) === ZERO) at++;
  else at = digitsEnd(at);
  if (load<u8>(at) === POINT) {
    if (<u32>load<u8>(++at) - ZERO >= 10) return 0;
    at = digitsEnd(at);
  }
  if ((<u32>load<u8>(at) | 0x20) === LETTER_E) {
    const sign = <u32>load<u8>(++at);
    if (sign === PLUS || sign === MINUS) at++;
    if (<u32>load<u8>(at) - ZERO >= 10) return 0;
    at = digitsEnd(at);
  }
  return at;
}

@inline
export function digitsEnd(from: usize): usize {
  let at = from;
  let others = nonDigits(at);
  if (others === 0) {
    do {
      at += 8;
      others = nonDigits(at);
    } while (others === 0);
  }
  return at + <usize>(ctz(others) >> 3);
}

/** The top bit of each of eight bytes. A carry can only spoil the bytes after one that is not a digit. */
@inline
function nonDigits(at: usize): u64 {
  const values = load<u64>(at) ^ 0x3030303030303030;
  return ((values + 0x7676767676767676) | values) & 0x8080808080808080;
}

/** Whether a string holds a decimal number, which unlike JSON's may be `+1`, `007`, `.5` or `3.`. */
export function isNumericText(field: Field): bool {
  const end = field.text + field.length;
  const whole = afterSign(field.text);
  let at = min(digitsEnd(whole), end);
  const hasPoint = at < end && load<u8>(at) === POINT;
  if (hasPoint) at = min(digitsEnd(at + 1), end);
  if (at <= whole + <usize>hasPoint) return false;
  if (at === end) return true;
  const exponent = afterSign(at + 1);
  return (<u32>load<u8>(at) | 0x20) === LETTER_E && exponent < end && digitsEnd(exponent) >= end;
}

/** A decoded value as `number()` reads it: itself, or `room` with what its text says, or nothing. */
export function asNumber(field: Field, room: Field): Field | null {
  const kind = field.kind;
  if (kind === Kind.Number || kind === Kind.NearNumber || kind === Kind.Unsure) return field;
  if (kind !== Kind.String || !isNumericText(field)) return null;
  room.start = field.text + <usize>(load<u8>(field.text) === PLUS);
  room.end = field.text + field.length;
  decodeNumber(room);
  return room;
}

@inline
function afterSign(at: usize): usize {
  return at + <usize>(load<u8>(at) === PLUS || load<u8>(at) === MINUS);
}

/** Works out a valid number. It is exact, as `JSON.parse` would round it, if it takes one rounding. */
export function decodeNumber(field: Field): void {
  const isNegative = load<u8>(field.start) === MINUS;
  const end = field.end;
  let digits: u64 = 0;
  let exponent = 0;
  let inFraction = false;
  let isCut = false;
  let at = field.start + <usize>isNegative;
  for (; at < end; at++) {
    const digit = <u32>load<u8>(at) - ZERO;
    if (digit >= 10) {
      if (digit !== POINT - ZERO) break;
      inFraction = true;
    } else if (digits < 1000000000000000000) {
      digits = digits * 10 + digit;
      exponent -= <i32>inFraction;
    } else {
      isCut = true;
      exponent += <i32>!inFraction;
    }
  }
  if (at < end) exponent += writtenExponent(at + 1, end);

  const steps = abs(exponent);
  if (steps > MAX_EXPONENT) {
    field.kind = Kind.Unsure;
    return;
  }
  let number = <f64>digits;
  if (steps > 0) {
    let scale: f64 = 10;
    for (let step = 1; step < steps; step++) scale *= 10;
    number = exponent < 0 ? number / scale : number * scale;
  }
  const isExact = !isCut && (steps === 0 || (steps <= 22 && digits <= 1 << 53));
  field.kind = isExact ? Kind.Number : Kind.NearNumber;
  field.number = isNegative ? -number : number;
}

/** Stops growing far beyond what the digits of any batch could offset. */
function writtenExponent(start: usize, end: usize): i32 {
  const sign = <u32>load<u8>(start);
  let exponent = 0;
  for (let at = afterSign(start); at < end; at++) {
    exponent = min(exponent * 10 + <i32>(<u32>load<u8>(at) - ZERO), 100000000);
  }
  return sign === MINUS ? -exponent : exponent;
}

// One pass over a line that accepts just what `JSON.parse` does and notes where the wanted fields lie.
// Each function returns the address after its value, or one of two signals. No rule accepts a newline,
// so none needs to check for the end of the line. V8 checks for interrupts on entering any loop, which is
// why loops that seldom run stand behind an `if` of their own.
import { commonLength } from '../bytes';
import { numberEnd, startsNumber } from './numbers';
import { QUOTE, closingQuote, nextStop, stopsFrom, unescape, unescapedAt } from './strings';
import { Field, bucketOf } from './tables';

export const INVALID: usize = 0;
/** The line is left to the twin. */
export const ODD: usize = 1;

export const OPEN_ARRAY: u32 = 0x5b;
export const CLOSE_ARRAY: u32 = 0x5d;
export const OPEN_OBJECT: u32 = 0x7b;
export const CLOSE_OBJECT: u32 = 0x7d;
export const COMMA: u32 = 0x2c;
const COLON: u32 = 0x3a;
const SPACE: u32 = 0x20;

// Four letters each, as a little-endian load sees them.
const TRUE: u32 = 0x65757274;
const ALSE: u32 = 0x65736c61;
const NULL: u32 = 0x6c6c756e;

/** Keeps the recursion far from the end of the thread's stack. */
const MAX_DEPTH: u32 = 200;

export function scanValue(from: usize, field: Field): usize {
  const start = skipSpace(from);
  return note(field, start, isContainer(start) ? scanContainer(start, field, 0) : scanScalar(start));
}

@inline
export function skipSpace(from: usize): usize {
  let at = from;
  if (load<u8>(at) <= SPACE) {
    for (let byte = load<u8>(at); byte === SPACE || byte === 9 || byte === 13; byte = load<u8>(at)) at++;
  }
  return at;
}

/** `[` and `{` differ in one bit. */
@inline
function isContainer(start: usize): bool {
  return (<u32>load<u8>(start) | 0x20) === OPEN_OBJECT;
}

@inline
function note(field: Field | null, start: usize, end: usize): usize {
  if (field) {
    field.previousStart = field.start;
    field.start = start;
    field.end = end;
  }
  return end;
}

@inline
function scanScalar(start: usize): usize {
  const byte = <u32>load<u8>(start);
  if (byte === QUOTE) return scanString(start);
  return startsNumber(byte) ? numberEnd(start) : scanWord(start);
}

@inline
function scanString(start: usize): usize {
  const stop = nextStop(start + 1);
  if (load<u8>(stop) === QUOTE) return stop + 1;
  const quote = closingQuote(stop);
  return quote === 0 ? INVALID : quote + 1;
}

@inline
function scanWord(start: usize): usize {
  if (load<u32>(start) === TRUE || load<u32>(start) === NULL) return start + 4;
  return load<u8>(start) === 0x66 && load<u32>(start, 1) === ALSE ? start + 5 : INVALID;
}

/** The only call in the scan of a usual line: all the rest is inlined. */
function scanContainer(start: usize, field: Field | null, depth: u32): usize {
  if (depth === MAX_DEPTH) return ODD;
  if (load<u8>(start) === OPEN_OBJECT) return scanObject(start + 1, field ? field.buckets : 0, depth + 1);
  return scanArray(start + 1, field ? field.firstElement : null, depth + 1);
}

@inline
function scanObject(inside: usize, buckets: usize, depth: u32): usize {
  let at = inside;
  if (load<u8>(at) !== QUOTE) {
    at = skipSpace(at);
    if (load<u8>(at) !== QUOTE) return load<u8>(at) === CLOSE_OBJECT ? at + 1 : INVALID;
  }
  while (true) {
    let key = at + 1;
    // The stops from the key on, or none where they may be other than the quotes of `"key":"text"`.
    let ahead = stopsFrom(key);
    at = key + <usize>ctz(ahead);
    let keyLength = at - key;
    if (ahead === 0 || load<u16>(at) !== (QUOTE | (COLON << 8))) {
      ahead = 0;
      at = nextStop(key);
      keyLength = at - key;
      if (load<u8>(at) !== QUOTE) {
        at = closingQuote(at);
        if (at === 0) return INVALID;
        keyLength = unescape(key);
        if (keyLength === 0) return ODD;
        key = unescapedAt(key);
      }
      at = skipSpace(at + 1) - 1;
      if (load<u8>(at, 1) !== COLON) return INVALID;
    }
    const field: Field | null = buckets === 0 ? null : fieldOf(buckets, key, keyLength);
    let start = at + 2;
    let byte = <u32>load<u8>(start);
    if (byte <= SPACE) {
      byte = load<u8>(++start);
      if (byte <= SPACE || load<u8>(start - 1) !== SPACE) {
        start = skipSpace(start - 1);
        byte = load<u8>(start);
        ahead = 0;
      }
    }
    if (byte === QUOTE) {
      // Unless it has an escape, it ends at the third stop, which saves waiting for another load of the index.
      const third = withoutLowest(withoutLowest(ahead));
      at = key + <usize>ctz(third) + 1;
      if (third === 0 || load<u8>(at - 1) !== QUOTE) at = scanString(start);
    } else if (startsNumber(byte)) at = numberEnd(start);
    else at = isContainer(start) ? scanContainer(start, field, depth) : scanWord(start);
    note(field, start, at);
    if (at <= ODD) return at;
    if (load<u16>(at) === (COMMA | (QUOTE << 8))) {
      at++;
      continue;
    }
    if ((load<u32>(at) & 0xffffff) === (COMMA | (SPACE << 8) | (QUOTE << 16))) {
      at += 2;
      continue;
    }
    if (load<u8>(at) === CLOSE_OBJECT) return at + 1;
    at = skipSpace(at);
    if (load<u8>(at) !== COMMA) return load<u8>(at) === CLOSE_OBJECT ? at + 1 : INVALID;
    at = skipSpace(at + 1);
    if (load<u8>(at) !== QUOTE) return INVALID;
  }
}

@inline
function withoutLowest(bits: u64): u64 {
  return bits & (bits - 1);
}

@inline
function scanArray(inside: usize, firstElement: Field | null, depth: u32): usize {
  let at = skipSpace(inside);
  if (load<u8>(at) === CLOSE_ARRAY) return at + 1;
  let wanted = firstElement;
  let index: u32 = 0;
  while (true) {
    let field: Field | null = null;
    if (wanted && wanted.index === index) {
      field = wanted;
      wanted = wanted.nextElement;
    }
    const start = skipSpace(at);
    at = note(field, start, isContainer(start) ? scanContainer(start, field, depth) : scanScalar(start));
    if (at <= ODD) return at;
    if (load<u8>(at) !== COMMA) {
      at = skipSpace(at);
      if (load<u8>(at) !== COMMA) return load<u8>(at) === CLOSE_ARRAY ? at + 1 : INVALID;
    }
    at++;
    index++;
  }
}

/** Wanted keys are valid UTF-8 without U+FFFD, so equal text means equal bytes. */
@inline
export function fieldOf(buckets: usize, key: usize, length: usize): Field | null {
  let field = changetype<Field | null>(load<usize>(buckets + (bucketOf(key, length) << 2)));
  if (!field) return null;
  while (field && (field.keyLength !== length || commonLength(field.key, key, length) !== length)) {
    field = field.nextInBucket;
  }
  return field;
}

// JSON strings. A first pass marks each byte at which one can stop, so that any length takes one load.
import { lineEnd } from '../bytes';

export const QUOTE: u32 = 0x22;
export const BACKSLASH: u32 = 0x5c;

/** Small enough to stay in the first-level cache between the two passes. */
const SLICE_BYTES: usize = 24 * 1024;

/** The bit of the byte at `address` is bit `address & 7` at `stops + (address >> 3)`. */
let stops: usize = 0;
/** A string is unescaped this far from where it lies, so no two ever collide. */
let unescapedDistance: usize = 0;

/** Marks the quotes, backslashes and control characters in a slice of the lines. Returns the slice's end. */
export function indexStops(start: usize, linesEnd: usize, bitmap: usize, unescaped: usize): usize {
  const end = lineEnd(min(start + SLICE_BYTES, linesEnd) - 1);
  const first = start & ~63;
  stops = bitmap - (first >> 3);
  unescapedDistance = unescaped - start;
  // Flipping bit 1 swaps the quote with the space, and so puts it next to the control characters.
  const flips = splatOnce(bitmap, 2);
  const limits = splatOnce(bitmap, 0x20);
  const backslashes = splatOnce(bitmap, BACKSLASH);
  for (let at = first, to = bitmap; at < end; at += 64, to += 8) {
    store<u16>(to, stopsIn(v128.load(at), flips, limits, backslashes));
    store<u16>(to, stopsIn(v128.load(at, 16), flips, limits, backslashes), 2);
    store<u16>(to, stopsIn(v128.load(at, 32), flips, limits, backslashes), 4);
    store<u16>(to, stopsIn(v128.load(at, 48), flips, limits, backslashes), 6);
  }
  return end;
}

/** Goes through memory, because V8 would build a constant vector anew at each use in a loop. */
@inline
function splatOnce(spare: usize, byte: u32): v128 {
  store<u8>(spare, byte);
  return v128.load8_splat(spare);
}

@inline
function stopsIn(bytes: v128, flips: v128, limits: v128, backslashes: v128): u16 {
  const flipped = v128.xor(bytes, flips);
  const isLow = i8x16.eq(i8x16.min_u(flipped, limits), flipped);
  return <u16>i8x16.bitmask(v128.or(isLow, i8x16.eq(bytes, backslashes)));
}

/** A bit for each of at least 57 bytes from `at` on, set if it is marked. */
@inline
export function stopsFrom(at: usize): u64 {
  return load<u64>(stops + (at >> 3)) >> (at & 7);
}

/** The next marked byte. The line's newline is one, so the search stays in the line. */
@inline
export function nextStop(from: usize): usize {
  let at = from;
  let bits = stopsFrom(at);
  if (bits === 0) {
    do {
      at = (at | 7) + 57;
      bits = load<u64>(stops + (at >> 3));
    } while (bits === 0);
  }
  return at + <usize>ctz(bits);
}

/** From a stop inside a string, its closing quote, or 0 if the string is not valid. */
export function closingQuote(stop: usize): usize {
  let at = stop;
  while (load<u8>(at) === BACKSLASH) {
    const letter = load<u8>(at, 1);
    if (letter === 0x75 ? hexUnit(at + 2) < 0 : escapedByte(letter) === 0) return 0;
    at = nextStop(at + 2);
  }
  return load<u8>(at) === QUOTE ? at : 0;
}

@inline
export function unescapedAt(text: usize): usize {
  return text + unescapedDistance;
}

/** Writes a valid string as UTF-8 at `unescapedAt(text)`. Returns its length, or 0 for a lone surrogate. */
export function unescape(text: usize): usize {
  let to = unescapedAt(text);
  let at = text;
  while (true) {
    // No further than the stop: the next string's copy may be in use.
    const stop = nextStop(at);
    for (; at + 16 <= stop; at += 16, to += 16) v128.store(to, v128.load(at));
    while (at < stop) store<u8>(to++, load<u8>(at++));
    if (load<u8>(at) === QUOTE) return to - unescapedAt(text);
    if (load<u8>(at, 1) !== 0x75) {
      store<u8>(to++, escapedByte(load<u8>(at, 1)));
      at += 2;
      continue;
    }
    const codePoint = escapedCodePoint(at);
    if (codePoint < 0) return 0;
    at += codePoint > 0xffff ? 12 : 6;
    to = writeUtf8(to, codePoint);
  }
}

/** What a valid `\uXXXX` stands for, with the next if they are a pair, or -1 for a lone surrogate. */
export function escapedCodePoint(escape: usize): i32 {
  const unit = hexUnit(escape + 2);
  if ((unit & 0xf800) !== 0xd800) return unit;
  const low = load<u16>(escape, 6) === (BACKSLASH | 0x7500) ? hexUnit(escape + 8) : 0;
  if (unit >= 0xdc00 || (low & 0xfc00) !== 0xdc00) return -1;
  return 0x10000 + ((unit & 0x3ff) << 10) + (low & 0x3ff);
}

/** What the letter after a backslash stands for, or 0. */
@inline
export function escapedByte(letter: u32): u32 {
  if (letter === QUOTE || letter === BACKSLASH || letter === 0x2f) return letter;
  if (letter === 0x6e) return 10;
  if (letter === 0x74) return 9;
  if (letter === 0x72) return 13;
  if (letter === 0x62) return 8;
  return letter === 0x66 ? 12 : 0;
}

/** The value of four hexadecimal digits, or -1. */
export function hexUnit(digits: usize): i32 {
  let unit: u32 = 0;
  for (let at = digits; at < digits + 4; at++) {
    const byte = <u32>load<u8>(at);
    if (byte - 0x30 < 10) unit = unit * 16 + byte - 0x30;
    else if ((byte | 0x20) - 0x61 < 6) unit = unit * 16 + (byte | 0x20) - 0x57;
    else return -1;
  }
  return unit;
}

export function writeUtf8(to: usize, codePoint: u32): usize {
  if (codePoint < 0x80) {
    store<u8>(to, codePoint);
    return to + 1;
  }
  const following: u32 = codePoint < 0x800 ? 1 : codePoint < 0x10000 ? 2 : 3;
  store<u8>(to, (0xff80 >> following) | (codePoint >> (6 * following)));
  for (let index: u32 = 1; index <= following; index++) {
    store<u8>(to + index, 0x80 | ((codePoint >> (6 * (following - index))) & 0x3f));
  }
  return to + following + 1;
}

/** The stops among 16 bytes that need not lie in the slice. */
@inline
export function stopsAt(at: usize): u32 {
  return stopsIn(v128.load(at), i8x16.splat(2), i8x16.splat(0x20), i8x16.splat(<i8>BACKSLASH));
}

// Pairs of keys and values. A key that JSON has to escape is left to the twin.
import { commonLength, copy } from '../bytes';
import { fieldOf } from '../json/scan';
import { BACKSLASH, QUOTE, escapedByte, escapedCodePoint, hexUnit, nextStop, writeUtf8 } from '../json/strings';
import { FIELD_BYTES, Field } from '../json/tables';
import {
  Preset,
  append,
  endRecord,
  namedField,
  setBoolean,
  setNumber,
  setPlainText,
  setSpareText,
  setText,
  spare,
  unset,
} from './record';
import { EQUALS, MAX_PRIORITY, SPACE, byteAt, closeOfQuote, find, findByte, priorityEnd, priorityOf } from './text';

const TAB: u32 = 9;
const APOSTROPHE: u32 = 0x27;
const MAX_PAIRS: usize = 256;
const KEY_SLOT_BITS: u64 = 10;

/** `buckets` are those of the line's fields that a step reads or the user gave a type. */
export function scanLogfmt(preset: Preset, buckets: usize, start: usize, end: usize): bool {
  let unused = preset.pairs;
  let hasValue = false;
  let at = priorityEnd(start);
  if (at > start) {
    if (priorityOf(start, at) > MAX_PRIORITY) return false;
    const field = namedField(0);
    isFirstInSlot(preset, field.key, field.keyLength, start);
    setNumber(append(field), start + 1, at - 1);
  }
  for (at = skipBlanks(at); at < end; at = skipBlanks(at + 1)) {
    const key = at;
    at = find(key, nextStop(key), SPACE, EQUALS, EQUALS);
    const keyLength = at - key;
    if (keyLength === 0 || unused === preset.pairs + MAX_PAIRS * FIELD_BYTES) return false;

    let field: Field | null = isFirstInSlot(preset, key, keyLength, start) ? null : earlierField(preset, key, keyLength);
    if (field) unset(field);
    else {
      field = fieldOf(buckets, key, keyLength);
      if (!field) {
        field = changetype<Field>(unused);
        field.key = key;
        field.keyLength = keyLength;
        unused += FIELD_BYTES;
      }
      append(field);
    }

    if (byteAt(at) === EQUALS) {
      hasValue = true;
      at = scanValue(field, at + 1, end);
      if (at === 0) return false;
    } else setBoolean(field, true);
    if (at === end) break;
    if (!isBlank(at)) return false;
  }
  return hasValue;
}

@inline
function isBlank(at: usize): bool {
  return byteAt(at) === SPACE || byteAt(at) === TAB;
}

@inline
function skipBlanks(from: usize): usize {
  let at = from;
  if (byteAt(at) <= SPACE) while (isBlank(at)) at++;
  return at;
}

/** Marks the key's slot with the line's address. A key can be a duplicate only if that was there already. */
@inline
function isFirstInSlot(preset: Preset, key: usize, length: usize, line: usize): bool {
  const tail = load<u64>(key + length - 8) >> (64 - 8 * <u64>min<usize>(length, 8));
  const slot = preset.keySlots + <usize>(((tail + length) * 0x9e3779b97f4a7c15) >> (64 - KEY_SLOT_BITS)) * 4;
  const isFirst = load<usize>(slot) !== line;
  store<usize>(slot, line);
  return isFirst;
}

function earlierField(preset: Preset, key: usize, length: usize): Field | null {
  endRecord();
  let field = preset.head.nextMember;
  while (field && (field.keyLength !== length || commonLength(field.key, key, length) !== length)) {
    field = field.nextMember;
  }
  return field;
}

/** Returns the end of the value, or 0. */
@inline
function scanValue(field: Field, start: usize, end: usize): usize {
  const quote = byteAt(start);
  const close = quote === QUOTE ? closeOfQuote(start, end) : quote === APOSTROPHE ? closeOfSingle(start, end) : 0;
  if (close === 0) {
    if (quote === QUOTE) return 0;
    const valueEnd = find(start, end, SPACE, TAB, TAB);
    setText(field, start, valueEnd);
    return valueEnd;
  }
  if (nextStop(start + 1) >= close) setPlainText(field, start + 1, close);
  else {
    const textEnd = unquote(spare, start + 1, close, quote);
    if (textEnd === 0) return 0;
    setSpareText(field, textEnd);
  }
  return close + 1;
}

/** The single quote that ends a value, or 0 if the one at `open` is only a part of a word. */
function closeOfSingle(open: usize, end: usize): usize {
  for (let at = open + 1; at < end; at += byteAt(at) === BACKSLASH ? 2 : 1) {
    at = find(at, end, APOSTROPHE, BACKSLASH, BACKSLASH);
    if (byteAt(at) !== APOSTROPHE || (isLetter(at - 1) && isLetter(at + 1))) continue;
    return at + 1 === end || isBlank(at + 1) ? at : 0;
  }
  return 0;
}

@inline
function isLetter(at: usize): bool {
  return (byteAt(at) | 0x20) - 0x61 < 26;
}

/** Resolves JSON's escapes and that of the quote. Returns the end of what it wrote, or 0 for a lone surrogate. */
function unquote(target: usize, start: usize, end: usize, quote: u32): usize {
  let to = target;
  for (let at = start; at < end; ) {
    const stop = findByte(at, end, BACKSLASH);
    to = copy(to, at, stop);
    if (stop === end) break;
    const letter = byteAt(stop + 1);
    if (letter === 0x75 && hexUnit(stop + 2) >= 0) {
      const codePoint = escapedCodePoint(stop);
      if (codePoint < 0) return 0;
      to = writeUtf8(to, codePoint);
      at = stop + (codePoint > 0xffff ? 12 : 6);
      continue;
    }
    const byte = letter === quote ? quote : escapedByte(letter);
    store<u8>(to++, byte === 0 ? BACKSLASH : byte);
    at = stop + (byte === 0 ? 1 : 2);
  }
  return to;
}

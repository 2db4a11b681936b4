// Groups lines by the values of some fields, and sorts lines into bins. groups/simd.ts writes the records.
import { NEWLINE, commonLength, copy, lineEnd } from './bytes';
import { INVALID, ODD, scanValue, skipSpace } from './json/scan';
import { isPresent } from './json/steps';
import { QUOTE, indexStops } from './json/strings';
import { Field } from './json/tables';

const NOT_JSON: i32 = -1;
const BLANK: i32 = -2;
const ZERO: u32 = 0x30;
const COLON: u32 = 0x3a;
const POINT: u32 = 0x2e;

@unmanaged
class KeyField {
  next: KeyField | null;
  field: Field;
  isCoarseTime: u32;
}

/** A place in the hash table. It is free while `key` is 0. */
@unmanaged
class Slot {
  key: usize;
  hash: u32;
  group: i32;
}

@unmanaged
class Grouper {
  // The ends of the three outputs so far.
  keys: usize;
  counts: usize;
  groups: usize;
  slotMask: u32;
  keysLimit: usize;
  countsLimit: usize;
  groupsLimit: usize;
  slots: usize;
  seed: u32;
  stops: usize;
  unescaped: usize;
  line: Field;
  firstField: KeyField | null;
  fieldCount: u32;
  hasLine: u32;
}

/** Returns false if the batch is left to the twin: a line is odd, or an output has reached its limit. */
export function groupLines(start: usize, end: usize, grouper: Grouper): bool {
  const firstCount = grouper.counts;
  const scans = grouper.fieldCount > 0;
  let indexedEnd = start;
  for (let line = start, next = start; line < end; line = next) {
    let group: i32 = 0;
    if (scans) {
      if (line === indexedEnd) indexedEnd = indexStops(line, end, grouper.stops, grouper.unescaped);
      next = scanValue(line, grouper.line);
      if (next === ODD) return false;
      if (next !== INVALID) next = skipSpace(next) + 1;
      if (next === INVALID || load<u8>(next - 1) !== NEWLINE) {
        next = lineEnd(line);
        group = skipSpace(line) + 1 === next ? BLANK : NOT_JSON;
      }
    } else next = lineEnd(line);

    if (grouper.groups === grouper.groupsLimit || grouper.counts === grouper.countsLimit) return false;
    if (group === 0) {
      if (<u64>(next - line) * (grouper.fieldCount + 1) > grouper.keysLimit - grouper.keys) return false;
      group = findGroup(grouper, writeKey(grouper, line, next), firstCount);
      const count = firstCount + group * 4;
      store<u32>(count, load<u32>(count) + 1);
    }
    store<i32>(grouper.groups, group);
    grouper.groups += 4;
  }
  return true;
}

/** Writes the line's key after those that are kept, and returns its end. */
@inline
function writeKey(grouper: Grouper, line: usize, next: usize): usize {
  let to = grouper.keys;
  let part = grouper.firstField;
  while (part) {
    const field = part.field;
    const value = to;
    if (isPresent(field)) to = copy(to, field.start, field.end);
    store<u8>(to, 0);
    if (part.isCoarseTime) coarsenTime(value, to);
    to++;
    part = part.next;
  }
  if (grouper.hasLine) to = copy(to, line, next - (next - line > 1 && load<u8>(next - 2) === 13 ? 2 : 1));
  // The zeros after the newline fill the last word that is hashed.
  store<u64>(to, NEWLINE);
  return to + 1;
}

/** Keeps the key if it is new. */
@inline
function findGroup(grouper: Grouper, keyEnd: usize, firstCount: usize): i32 {
  const key = grouper.keys;
  const length = keyEnd - key;
  let mixed = <u64>grouper.seed;
  for (let at = key; at < keyEnd; at += 8) {
    mixed = (mixed ^ load<u64>(at)) * 0x9e3779b97f4a7c15;
    mixed ^= mixed >> 29;
  }
  const hash = <u32>((mixed * 0x9e3779b97f4a7c15) >> 32);
  let index = hash;
  while (true) {
    const slot = changetype<Slot>(grouper.slots + (index++ & grouper.slotMask) * offsetof<Slot>());
    if (slot.key === 0) {
      slot.key = key;
      slot.hash = hash;
      slot.group = <i32>(grouper.counts - firstCount) >> 2;
      store<u32>(grouper.counts, 0);
      grouper.counts += 4;
      grouper.keys = keyEnd;
      return slot.group;
    }
    // A key has one newline, so none is the start of another.
    if (slot.hash === hash && commonLength(slot.key, key, length) === length) return slot.group;
  }
}

/** See `coarsenTime` in groups/twin.ts. A zero byte lies at `end`. */
function coarsenTime(start: usize, end: usize): void {
  if (end - start > 20 && load<u8>(start) === QUOTE) {
    const isIso = load<u8>(start, 5) === 0x2d && load<u8>(start, 14) === COLON && load<u8>(start, 17) === COLON;
    if (isIso && <u32>load<u8>(start, 18) - ZERO < 6) zeroDigits(start + 18);
    return;
  }
  let digits: usize = 0;
  while (isDigit(start + digits)) digits++;
  if (digits >= 10 && digits % 3 === 1) zeroDigits(start + 9);
}

function zeroDigits(from: usize): void {
  for (let at = from; isDigit(at) || load<u8>(at) === POINT; at++) {
    if (isDigit(at)) store<u8>(at, ZERO);
  }
}

@inline
function isDigit(at: usize): bool {
  return <u32>load<u8>(at) - ZERO < 10;
}

/** `bins` has a word for each line. `ends` has a zero for each bin, and is left with its end in the output. */
export function sortLines(start: usize, end: usize, bins: usize, ends: usize, binCount: u32, output: usize): void {
  for (let line = start, next = start, at = bins; line < end; line = next, at += 4) {
    next = lineEnd(line);
    const bin = load<i32>(at);
    if (bin >= 0) store<u32>(ends + bin * 4, load<u32>(ends + bin * 4) + <u32>(next - line));
  }
  for (let at = ends, offset: u32 = 0; at < ends + binCount * 4; at += 4) {
    const size = load<u32>(at);
    store<u32>(at, offset);
    offset += size;
  }
  for (let line = start, next = start, at = bins; line < end; line = next, at += 4) {
    next = lineEnd(line);
    const bin = load<i32>(at);
    if (bin < 0) continue;
    const offset = load<u32>(ends + bin * 4);
    copyExactly(output + offset, line, next - line);
    store<u32>(ends + bin * 4, offset + <u32>(next - line));
  }
}

/** Unlike `copy`, it leaves the next bin alone. */
@inline
function copyExactly(to: usize, from: usize, length: usize): void {
  if (length < 16) {
    for (let at: usize = 0; at < length; at++) store<u8>(to + at, load<u8>(from + at));
  } else {
    for (let at: usize = 0; at + 16 < length; at += 16) v128.store(to + at, v128.load(from + at));
    v128.store(to + length - 16, v128.load(from + length - 16));
  }
}

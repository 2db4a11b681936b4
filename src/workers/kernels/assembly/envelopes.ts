// Makes a record of each line out of a list of pieces. envelopes/simd.ts writes the tables.
import { NEWLINE, copy, lineEnd, maskOf } from './bytes';
import { writeEscaped } from './json/escape';
import { INVALID, ODD, OPEN_OBJECT, scanValue, skipSpace } from './json/scan';
import { isPresent } from './json/steps';
import { BACKSLASH, QUOTE, indexStops } from './json/strings';
import { Field } from './json/tables';
import { writeRecords } from './records';
import { readTimestamp, writeTimestamp } from './timestamps';

const LENGTH_BYTES: usize = 5;
/** A control character becomes six bytes. */
const MAX_GROWTH: usize = 6;

const enum Kind { Bytes, Text, Line, Escaped, Object, Time, Observed, Time64, Observed64, Length }
const enum State { Read, OddTime, OddLine, NoTime }

@unmanaged
class Piece {
  next: Piece | null;
  kind: Kind;
  start: usize;
  end: usize;
}

@unmanaged
class Line {
  /** 0 if it has no time. */
  ns: u64;
  start: usize;
  /** At its newline. */
  end: usize;
  timeStart: usize;
  timeEnd: usize;
  isObject: u32;
  state: State;
}

@unmanaged
class Envelope {
  /** None if lines need no scan. */
  root: Field | null;
  time: Field | null;
  stops: usize;
  unescaped: usize;
  firstPiece: Piece | null;
  fixedBytes: usize;
  lines: usize;
  order: usize;
  textIndexes: usize;
  textStarts: usize;
  ends: usize;
  outputLimit: usize;
  shuffles: usize;
}

/** Fills in a `Line` for each. Returns how many are in another state than `Read`. */
export function readLines(start: usize, end: usize, envelope: Envelope): u32 {
  const root = envelope.root;
  let unread: u32 = 0;
  let indexedEnd = start;
  for (let at = start, place = envelope.lines; at < end; place += offsetof<Line>()) {
    const line = changetype<Line>(place);
    line.ns = 0;
    line.start = at;
    line.isObject = 0;
    line.state = State.Read;
    if (root) {
      if (at === indexedEnd) indexedEnd = indexStops(at, end, envelope.stops, envelope.unescaped);
      scanLine(line, root, envelope.time);
    } else line.end = lineEnd(at) - 1;
    unread += <u32>(line.state !== State.Read);
    at = line.end + 1;
  }
  return unread;
}

@inline
function scanLine(line: Line, root: Field, time: Field | null): void {
  const valueEnd = scanValue(line.start, root);
  const isValid = valueEnd !== ODD && valueEnd !== INVALID && load<u8>(skipSpace(valueEnd)) === NEWLINE;
  line.end = isValid ? skipSpace(valueEnd) : lineEnd(line.start) - 1;
  line.isObject = <u32>(isValid && load<u8>(root.start) === OPEN_OBJECT);
  if (valueEnd === ODD) line.state = State.OddLine;
  else if (time) {
    if (line.isObject && isPresent(time)) {
      line.timeStart = time.start;
      line.timeEnd = time.end;
      line.ns = readTimestamp(time.start, time.end);
      if (line.ns === 0) line.state = State.OddTime;
    } else line.state = State.NoTime;
  }
}

/** Returns the end of the output, or 0 if it may not fit. */
export function wrapLines(count: u32, firstNs: u64, output: usize, envelope: Envelope): usize {
  let to = output;
  for (let record: u32 = 0; record < count; record++) {
    const index = load<u32>(envelope.order + record * 4);
    const line = changetype<Line>(envelope.lines + index * offsetof<Line>());
    const text = envelope.textStarts + load<u32>(envelope.textIndexes + index * 4) * 4;
    const textBytes = load<usize>(text, 4) - load<usize>(text);
    if ((line.end - line.start) * MAX_GROWTH + textBytes + envelope.fixedBytes > envelope.outputLimit - to) return 0;
    to = writeRecord(to, envelope, line, text, firstNs + index);
    store<u32>(envelope.ends + record * 4, to - output);
  }
  return to;
}

@inline
function writeRecord(start: usize, envelope: Envelope, line: Line, text: usize, observed: u64): usize {
  const end = line.end - <usize>(line.end > line.start && load<u8>(line.end - 1) === 13);
  const time = line.ns === 0 ? observed : line.ns;
  let to = start;
  // Each length holds the address of the one before it, until the record's end is known.
  let length: usize = 0;
  let piece = envelope.firstPiece;
  while (piece) {
    const kind = piece.kind;
    if (kind === Kind.Bytes) to = copy(to, piece.start, piece.end);
    else if (kind === Kind.Text) to = copy(to, load<usize>(text), load<usize>(text, 4));
    else if (kind === Kind.Line || (kind === Kind.Object && line.isObject)) to = copy(to, line.start, end);
    else if (kind === Kind.Escaped) to = writeQuoted(to, line.start, end, envelope.shuffles);
    else if (kind === Kind.Object) to = writeRecords(line.start, line.end + 1, line.end + 1, to) - 1;
    else if (kind <= Kind.Observed) to = writeTimestamp(to, kind === Kind.Time ? time : observed);
    else if (kind <= Kind.Observed64) {
      store<u64>(to, kind === Kind.Time64 ? time : observed);
      to += 8;
    } else {
      store<u32>(to, length);
      length = to;
      to += LENGTH_BYTES;
    }
    piece = piece.next;
  }
  while (length) {
    const at = length;
    const value = <u32>(to - at - LENGTH_BYTES);
    length = load<u32>(at);
    const low = (value & 0x7f) | ((value << 1) & 0x7f00) | ((value << 2) & 0x7f0000) | ((value << 3) & 0x7f000000);
    store<u32>(at, low | 0x80808080);
    store<u8>(at, 0, 4);
  }
  return to;
}

/**
 * `writeEscaped` for text that is full of quotes, as JSON is. It takes no branch for one: each eight bytes are
 * spread out by the shuffle for the places of their quotes and backslashes.
 */
@inline
function writeQuoted(target: usize, start: usize, end: usize, shuffles: usize): usize {
  const backslashes = i8x16.splat(<i8>BACKSLASH);
  let to = target;
  let at = start;
  for (; at + 16 <= end; at += 16) {
    const bytes = v128.load(at);
    if (v128.any_true(i8x16.lt_u(bytes, i8x16.splat(0x20)))) {
      to = writeEscaped(to, at, at + 16);
      continue;
    }
    const marks = maskOf(bytes, i8x16.splat(<i8>QUOTE)) | maskOf(bytes, backslashes);
    to = spread(to, i64x2.shuffle(bytes, backslashes, 0, 2), marks & 0xff, shuffles);
    to = spread(to, i64x2.shuffle(bytes, backslashes, 1, 2), marks >> 8, shuffles);
  }
  return writeEscaped(to, at, end);
}

/** The upper half of `bytes` is backslashes. */
@inline
function spread(to: usize, bytes: v128, marks: u32, shuffles: usize): usize {
  v128.store(to, i8x16.swizzle(bytes, v128.load(shuffles + marks * 16)));
  return to + 8 + popcnt(marks);
}

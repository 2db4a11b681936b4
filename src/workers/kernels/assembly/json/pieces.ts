// Writes text that may be of any length. Whatever would pass the limit, or is in doubt, spoils the draft instead.
import { copy } from '../bytes';
import { learn } from '../host';
import { writeEscaped } from './escape';
import { COMMA, OPEN_ARRAY } from './scan';
import { isPresent, writeParts, writeValue } from './steps';
import { QUOTE } from './strings';
import { Field, Form, Kind, Piece, Program } from './tables';
import { decode } from './values';

const MAX_ESCAPE_BYTES: usize = 6;
/** As `MAX_TEXT_GROWTH` in json/simd.ts. */
const MAX_PARTS_GROWTH: usize = 12;

export let isSpoilt = false;
let limit: usize = 0;
let isKept = false;
let lineBytes: usize = 0;
let wholeLine: Field | null = null;

@inline
export function beginDraft(program: Program, end: usize, keeps: bool, sizeBytes: usize): void {
  isSpoilt = false;
  limit = end;
  isKept = keeps;
  lineBytes = sizeBytes;
  wholeLine = program.text;
}

@inline
export function spoil(to: usize): usize {
  isSpoilt = true;
  return to;
}

@inline
export function put(to: usize, start: usize, end: usize): usize {
  const after = to + (end - start);
  if (after > limit) return spoil(to);
  if (isKept) copy(to, start, end);
  return after;
}

@inline
export function putByte(to: usize, byte: u32): usize {
  if (to >= limit) return spoil(to);
  store<u8>(to, byte);
  return to + 1;
}

export function writePieces(start: usize, first: Piece | null): usize {
  let to = start;
  let piece = first;
  while (piece) {
    const field = piece.field;
    if (!field) to = put(to, piece.text, piece.textEnd);
    else to = piece.form < Form.CommaAndMembers ? writeSlot(to, piece, field) : writeMembers(to, piece, field);
    piece = piece.next;
  }
  return to;
}

function writeSlot(to: usize, piece: Piece, field: Field): usize {
  if (!isPresent(field)) return piece.form === Form.Converted ? convert(to, to, piece) : to;
  let start = field.start;
  let end = field.end;
  const hasRoom = to + (end - start) * MAX_ESCAPE_BYTES + 2 <= limit;
  if (!hasRoom) return spoil(to);
  if (piece.form === Form.Converted) return convert(to, writeJson(to, field), piece);
  if (field.isBare || load<u8>(start) === QUOTE || field === wholeLine) {
    decode(field);
    if (field.kind !== Kind.String) return spoil(to);
    start = field.text;
    end = start + field.length;
  } else if (load<u8>(start) === 0x6e) return to;
  if (!isPrintable(start, end)) return convert(to, writeJson(to, field), piece);
  return piece.form === Form.Escaped ? writeEscaped(to, start, end) : copy(to, start, end);
}

function writeJson(to: usize, field: Field): usize {
  if (field !== wholeLine) return writeValue(to, field);
  const end = writeEscaped(to + 1, field.start, field.end);
  store<u8>(to, QUOTE);
  store<u8>(end, QUOTE);
  return end + 1;
}

/** Has the host put the slot's text in the place of its JSON. */
function convert(start: usize, jsonEnd: usize, piece: Piece): usize {
  piece.jsonEnd = jsonEnd;
  piece.limit = limit;
  const end = learn(changetype<usize>(piece), <u32>start);
  return end === 0 ? spoil(start) : end;
}

/** From the space to the tilde. Adding one makes all that lies above it negative or 0. */
@inline
function isPrintable(start: usize, end: usize): bool {
  for (let at = start; at < end; at += 16) {
    const others = i8x16.bitmask(i8x16.lt_s(i8x16.add(v128.load(at), i8x16.splat(1)), i8x16.splat(0x21)));
    if (others !== 0) return at + ctz(others) >= end;
  }
  return true;
}

/** Writes an object, and then takes its braces away. */
function writeMembers(to: usize, piece: Piece, line: Field): usize {
  if (load<u8>(line.start) === OPEN_ARRAY) return to;
  if (to + lineBytes * MAX_PARTS_GROWTH > limit) return spoil(to);
  const isAfter = piece.form === Form.MembersAndComma;
  const open = to - <usize>isAfter;
  const before = isAfter ? <u32>load<u8>(open) : COMMA;
  const end = writeParts(open, piece.firstPart, line);
  store<u8>(open, before);
  if (end === open) return to;
  store<u8>(end - 1, COMMA);
  return end - <usize>!isAfter;
}

// The record that a scanner makes of a line: a list of fields whose values are spans. A value that JSON
// can hold as it is stays in the line; any other is written to the spare area, which lasts for one line.
import { NEWLINE, copy } from '../bytes';
import { writeEscaped } from '../json/escape';
import { digitsEnd, numberEnd, startsNumber } from '../json/numbers';
import { CLOSE_OBJECT, COMMA, OPEN_OBJECT, fieldOf } from '../json/scan';
import { writeValue } from '../json/steps';
import { QUOTE, nextStop } from '../json/strings';
import { Field, FieldType, Kind } from '../json/tables';
import { COLON, byteAt } from './text';

export const enum Scanner {
  Combined,
  Syslog,
  Logfmt,
  Line,
  Cri,
}

/** Written by json/preset.ts. The fields with the preset's own names follow it. */
@unmanaged
export class Preset {
  scanner: Scanner;
  spare: usize;
  /** The addresses of the line's fields that some step reads, and a 0. */
  wanted: usize;
  /** Its `nextMember` is the record's first. */
  head: Field;
  // Dictionaries for `lookUp`.
  booleans: Field;
  months: Field;
  facilities: Field;
  severities: Field;
  // For logfmt.ts.
  pairs: usize;
  keySlots: usize;
}

let preset = changetype<Preset>(0);
let last = changetype<Field>(0);
/** The free part of the spare area. */
export let spare: usize = 0;
/** The length of what `writeRecord` would write. */
export let recordBytes: usize = 0;
/** Whether some value is left to the twin, and with it the line. */
export let isOdd = false;

@inline
export function beginRecord(format: Preset): void {
  preset = format;
  last = format.head;
  spare = format.spare;
  isOdd = false;
  recordBytes = 2;
  for (let at = format.wanted; load<usize>(at) !== 0; at += 4) {
    const field = load<Field>(at);
    field.start = 0;
    field.decodedAt = 0;
  }
}

@inline
export function endRecord(): void {
  last.nextMember = null;
}

@inline
export function namedField(name: u32): Field {
  return load<Field>(changetype<usize>(preset) + name * 4, offsetof<Preset>());
}

@inline
export function append(field: Field): Field {
  last.nextMember = field;
  last = field;
  recordBytes += field.keyLength + 4;
  return field;
}

/** Before a field of the record is set again. */
@inline
export function unset(field: Field): void {
  recordBytes -= field.end - field.start;
}

/** Appends the field with one of the preset's own names. */
@inline
export function member(name: u32): Field {
  return append(namedField(name));
}

/** The value of a word, or -1. */
export function lookUp(dictionary: Field, start: usize, end: usize): i32 {
  const entry = fieldOf(dictionary.buckets, start, end - start);
  return entry ? entry.index : -1;
}

/** Sets a field to a part of the line. */
@inline
export function setText(field: Field, start: usize, end: usize): void {
  if (nextStop(start) < end) setAnyText(field, start, end);
  else setPlainText(field, start, end);
}

/** For text that has no quote, backslash or control character. */
@inline
export function setPlainText(field: Field, start: usize, end: usize): void {
  if (field.type > FieldType.String) return setTyped(field, start, end);
  setSpan(field, start - 1, end + 1);
  field.isBare = 1;
}

/** For text that the caller has written from `spare` to `end`. */
export function setSpareText(field: Field, end: usize): void {
  const start = spare;
  // Neither a number nor a dictionary's word runs on into this.
  store<u8>(end, 0);
  spare = end + 1;
  setAnyText(field, start, end);
}

/** For what is usually a number, and is text where it is none. */
@inline
export function setNumber(field: Field, start: usize, end: usize): void {
  if (field.type !== FieldType.Usual) setText(field, start, end);
  else if (isJsonNumber(start, end)) setJson(field, start, end);
  else if (byteAt(start) > 0x39) setText(field, start, end);
  else isOdd = true;
}

/** For a number under 100 that the line does not spell out. */
export function setSmallNumber(field: Field, value: u32): void {
  const end = spare + 2;
  store<u16>(spare, 0x3030 + value / 10 + ((value % 10) << 8));
  store<u8>(end, 0);
  spare = end + 1;
  const start = end - (value < 10 ? 1 : 2);
  if (field.type === FieldType.Usual) setJson(field, start, end);
  else setPlainText(field, start, end);
}

export function setBoolean(field: Field, value: bool): void {
  const start = spare;
  store<u64>(start, value ? 0x65757274 : 0x65736c6166);
  spare += 8;
  const end = start + (value ? 4 : 5);
  if (field.type === FieldType.Usual || field.type === FieldType.Boolean) setJson(field, start, end);
  else setPlainText(field, start, end);
}

@inline
function setJson(field: Field, start: usize, end: usize): void {
  setSpan(field, start, end);
  field.isBare = 0;
}

@inline
function setSpan(field: Field, start: usize, end: usize): void {
  field.start = start;
  field.end = end;
  recordBytes += end - start;
}

@inline
function isJsonNumber(start: usize, end: usize): bool {
  return startsNumber(byteAt(start)) && numberEnd(start) === end;
}

/** The twin refuses what does not fit, and rewrites numbers such as `+1` and `007`. */
function setTyped(field: Field, start: usize, end: usize): void {
  if (field.type === FieldType.Boolean) {
    const value = lookUp(preset.booleans, start, end);
    if (value < 0) isOdd = true;
    else setBoolean(field, value === 1);
  } else if (isJsonNumber(start, end) && (field.type === FieldType.Number || digitsEnd(start + 1) === end)) {
    setJson(field, start, end);
  } else isOdd = true;
}

/** Escapes text as `JSON.stringify` does. The field is left decoded, since its text is at hand. */
function setAnyText(field: Field, start: usize, end: usize): void {
  if (field.type > FieldType.String) return setTyped(field, start, end);
  const json = spare;
  const to = writeEscaped(json + 1, start, end);
  store<u8>(json, QUOTE);
  store<u8>(to, QUOTE);
  spare = to + 1;
  setJson(field, json, spare);
  field.decodedAt = json;
  field.kind = Kind.String;
  field.text = start;
  field.length = end - start;
}

/** Writes the record, which is never empty, as a line of JSON, and returns its end. */
export function writeRecord(start: usize): usize {
  let to = start;
  let field = preset.head.nextMember;
  while (field) {
    const keyLength = field.keyLength;
    store<u16>(to, COMMA | (QUOTE << 8));
    v128.store(to, v128.load(field.key), 2);
    if (keyLength > 16) copy(to + 2, field.key, field.key + keyLength);
    to += keyLength;
    store<u16>(to, QUOTE | (COLON << 8), 2);
    to = writeValue(to + 4, field);
    field = field.nextMember;
  }
  store<u8>(start, OPEN_OBJECT);
  store<u16>(to, CLOSE_OBJECT | (NEWLINE << 8));
  return to + 2;
}

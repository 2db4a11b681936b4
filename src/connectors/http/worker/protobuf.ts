// As much of protobuf's wire format as OTLP takes. A library would want an object for each record, and a string.
import { type Body, MAX_UNIT_BYTES } from './body.js';

export const VARINT = 0;
export const FIXED64 = 1;
const DELIMITED = 2;
const MORE = 0x80;

/** For fields up to 15. */
export function tag(field: number, wireType: number): number {
  return (field << 3) | wireType;
}

/**
 * Begins a field of up to `maxBytes`, and returns a mark for `close`. Its length gets as many bytes as that would
 * need: a varint may be padded, and so nothing is measured twice or moved.
 */
export function open(body: Body, field: number, maxBytes = 2 ** 31 - 1): number {
  body.byte(tag(field, DELIMITED));
  let width = 0;
  for (let rest = maxBytes; rest > 0 || width === 0; rest >>>= 7, width++) body.byte(0);
  return body.position * 8 + width;
}

export function close(body: Body, mark: number): void {
  const width = mark & 7;
  const start = (mark - width) / 8;
  for (let at = start - width, rest = body.position - start; at < start; at++, rest >>>= 7)
    body.patch(at, (rest & 0x7f) | (at < start - 1 ? MORE : 0));
}

export function writeString(body: Body, field: number, text: string): void {
  const mark = open(body, field, text.length * MAX_UNIT_BYTES);
  body.text(text);
  close(body, mark);
}

/** The numbers and the delimited fields of a message, up to the first field of another type. */
export function readFields(message: Buffer): Map<number, number | Buffer> {
  const fields = new Map<number, number | Buffer>();
  let at = 0;
  const varint = (): number => {
    let value = 0;
    for (let weight = 1, byte = MORE; byte >= MORE; weight *= MORE) {
      byte = message[at++] ?? 0;
      value += (byte & 0x7f) * weight;
    }
    return value;
  };
  while (at < message.length) {
    const key = varint();
    const value = varint();
    if ((key & 7) === VARINT) fields.set(key >>> 3, value);
    else if ((key & 7) === DELIMITED && at + value <= message.length) {
      fields.set(key >>> 3, message.subarray(at, at + value));
      at += value;
    } else break;
  }
  return fields;
}

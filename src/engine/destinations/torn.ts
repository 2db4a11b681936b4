// What a write that was cut off leaves at the end of a file.

import { codeOf } from '../../base/error.js';
import { lazy } from '../../base/lazy.js';
import { readAt } from '../../base/read-at.js';
import { NEWLINE } from '../flow/batch.js';

const SNIFF_BYTES = 4096;
/** More than any member that the `gzip` stage writes. */
const MEMBER_SEARCH_BYTES = 2 * 1_048_576;
/** How each of those begins: no flags and no time. Two more bytes end the header. */
const MEMBER_START = Buffer.from('1f8b080000000000', 'hex');
const HEADER_BYTES = 10;
const TRAILER_BYTES = 8;

export function endsInTornLine(path: string, sizeBytes: number): boolean {
  const [last] = readAt(path, sizeBytes - 1, 1);
  // Compressed and other binary formats have a NUL in their first bytes.
  return last !== undefined && last !== NEWLINE && !readAt(path, 0, SNIFF_BYTES).includes(0);
}

/** The size of a gzip file without an unfinished last member, after which nothing could be read. */
export function wholeMembersSize(path: string, sizeBytes: number): number {
  const tailOffset = Math.max(0, sizeBytes - MEMBER_SEARCH_BYTES);
  const tail = readAt(path, tailOffset, MEMBER_SEARCH_BYTES);
  const start = tail.lastIndexOf(MEMBER_START);
  if (start < 0) return sizeBytes;
  const { inflateRawSync } = lazy<typeof import('node:zlib')>('node:zlib');
  try {
    const inflated: unknown = inflateRawSync(tail.subarray(start + HEADER_BYTES), { info: true });
    const end =
      start +
      HEADER_BYTES +
      (inflated as { engine: { bytesWritten: number } }).engine.bytesWritten +
      TRAILER_BYTES;
    if (end > tail.length) return tailOffset + start;
    const rest = tail.subarray(end);
    return rest.equals(MEMBER_START.subarray(0, rest.length)) ? tailOffset + end : sizeBytes;
  } catch (error) {
    return codeOf(error) === 'Z_BUF_ERROR' ? tailOffset + start : sizeBytes;
  }
}

/** How much of the first `length` bytes is whole lines, or whole members. */
export function wholeLength(buffers: Buffer[], length: number, areMembers: boolean): number {
  let [offset, wholeBytes] = [0, 0];
  for (const buffer of buffers) {
    const written = buffer.subarray(0, Math.max(0, length - offset));
    const memberEnd = written.length === buffer.length ? buffer.length : 0;
    const end = areMembers ? memberEnd : written.lastIndexOf(NEWLINE) + 1;
    if (end > 0) wholeBytes = offset + end;
    offset += buffer.length;
  }
  return wholeBytes;
}

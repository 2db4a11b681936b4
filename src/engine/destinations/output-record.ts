// How a file that a run wrote is known again, under any name in its folder.
import { fstatSync, readSync } from 'node:fs';
import { totalBytes } from '../../base/buffers.js';
import { crc32 } from '../../base/crc32.js';

/** Part of the checkpoint's format. */
const CHECKED_BYTES = 1024;

/** A file of an `exactlyOnce` sink, and how much of it the checkpoint covers. */
export interface OutputRecord {
  /** The sink's path. */
  output: string;
  /** Without the device, whose number may change with a reboot. */
  inode: string;
  /** Tells it from a later file with the same inode; 0 if the system may not know. */
  bornMs: number;
  length: number;
  /** Checksums of the first `headBytes`, which may reach past `length`, and of the bytes just before `length`. */
  headBytes: number;
  head: number;
  tail: number;
  /** The sink has written nothing past `length`, so whatever is there is someone else's. */
  isFinal: boolean;
}

/** The file as it is now. An empty one is known by `upcoming`, the bytes that are about to be written. */
export function recordOf(
  output: string,
  fd: number,
  isFinal: boolean,
  upcoming: Buffer[] = [],
): OutputRecord {
  const stats = fstatSync(fd, { bigint: true });
  const length = Number(stats.size);
  const headBytes = Math.min(length || totalBytes(upcoming), CHECKED_BYTES);
  const head = length > 0 ? checksumBefore(fd, headBytes) : crc32(Buffer.concat(upcoming, headBytes));
  // Where a file has no time of birth, Node gives that of its last change.
  const bornMs = stats.birthtimeNs === stats.ctimeNs ? 0 : Number(stats.birthtimeMs);
  const tail = checksumBefore(fd, length);
  return { output, inode: `${stats.ino}`, bornMs, length, headBytes, head, tail, isFinal };
}

/** Whether the record was made of this file, and it has all that it had then. */
export function isRecordOf(
  { inode, bornMs, length, headBytes, head, tail }: OutputRecord,
  fd: number,
): boolean {
  const { ino, birthtimeMs, size } = fstatSync(fd, { bigint: true });
  if (`${ino}` !== inode || (bornMs > 0 && bornMs !== Number(birthtimeMs))) return false;
  if (size === 0n) return length === 0;
  return size >= length && checksumBefore(fd, headBytes) === head && checksumBefore(fd, length) === tail;
}

function checksumBefore(fd: number, end: number): number {
  const bytes = Buffer.alloc(Math.min(end, CHECKED_BYTES));
  return crc32(bytes.subarray(0, readSync(fd, bytes, 0, bytes.length, end - bytes.length)));
}

// The bytes and file names of a spill queue. Integers are little-endian.
//
// A record:    magic (4), offset (8), length (3), flags (1), CRC-32 of the payload (4),
//              CRC-32 of the 20 bytes so far (4), payload
// With the flag HAS_SOURCE, a record is followed by: length (2), CRC-32 of the name (4), its source's name
// A position:  next offset to deliver (8), end of the queue (8), CRC-32 of those (4); all of it twice
import { crc32 } from '../../base/crc32.js';
import type { Chunk } from './chunk.js';

/** The version is in every file's name, where a flipped bit cannot pass for a later format. */
export const FORMAT_VERSION = 1;
export const POSITION_FILE = `v${FORMAT_VERSION}.position`;
const HEADER_BYTES = 24;
/** The most that one damaged byte can cost, besides the lines that reach into the record. */
export const MAX_RECORD_BYTES = 65_536;

/** Begins with a byte that UTF-8 never uses, so a search for it seldom stops in a payload. */
const MAGIC = Buffer.from([0xf5, 0x4d, 0x53, 0x51]);
const STARTS_LINE = 1;
const STARTS_FILE = 2;
const HAS_SOURCE = 4;
const SOURCE_HEADER_BYTES = 6;
const MAX_SOURCE_BYTES = 0xffff;
const POSITION_BYTES = 20;
const SEGMENT_NAME = new RegExp(`^v${FORMAT_VERSION}-(\\d{16})\\.records$`);

/** The folder of a stage's queue: as much of its name as is safe anywhere, and a checksum of all of it. */
export function queueName(stageName: string): string {
  const readable = stageName.replace(/[^A-Za-z0-9]+/g, '-').slice(0, 48);
  const sum = crc32(Buffer.from(stageName)).toString(16).padStart(8, '0');
  return [...readable.split('-').filter(Boolean), sum].join('-');
}

export function segmentName(startOffset: number): string {
  return `v${FORMAT_VERSION}-${String(startOffset).padStart(16, '0')}.records`;
}

/** The offset of a segment's first record, or nothing for any other file. */
export function segmentStart(name: string): number | undefined {
  const digits = SEGMENT_NAME.exec(name)?.[1];
  return digits === undefined ? undefined : Number(digits);
}

/** The format that a file's name declares, or 0 for a file that is not ours. */
export function versionOf(name: string): number {
  return Number(/^v(\d+)[-.]/.exec(name)?.[1] ?? 0);
}

/** Any way to a CRC-32. */
export type Checksum = (bytes: Uint8Array) => number;

export function encodeHeader(
  { offset, bytes, startsLine, startsFile, source }: Chunk,
  checksum: Checksum,
): Buffer {
  const header = Buffer.allocUnsafe(HEADER_BYTES);
  header.set(MAGIC);
  header.writeBigUInt64LE(BigInt(offset), 4);
  header.writeUIntLE(bytes.length, 12, 3);
  header.writeUInt8(
    (startsLine ? STARTS_LINE : 0) | (startsFile ? STARTS_FILE : 0) | (source ? HAS_SOURCE : 0),
    15,
  );
  header.writeUInt32LE(checksum(bytes), 16);
  header.writeUInt32LE(crc32(header.subarray(0, 20)), 20);
  return header;
}

/** What follows the payload. */
export function encodeSource({ source }: Chunk): Buffer[] {
  if (!source) return [];
  const name = Buffer.from(source).subarray(0, MAX_SOURCE_BYTES);
  const header = Buffer.allocUnsafe(SOURCE_HEADER_BYTES);
  header.writeUInt32LE(crc32(name), header.writeUInt16LE(name.length));
  return [header, name];
}

/**
 * The intact records in a block of a segment, and how many of its bytes need no second look. Anything
 * else is passed over: the offsets of the records show what is missing. Unless the block `isLast`, a
 * record that reaches past its end is left for the next block.
 */
export function decodeRecords(block: Buffer, isLast: boolean): { records: Chunk[]; usedBytes: number } {
  const records: Chunk[] = [];
  let at = 0;
  for (;;) {
    const start = block.indexOf(MAGIC, at);
    if (start < 0) {
      return { records, usedBytes: isLast ? block.length : Math.max(at, block.length - MAGIC.length) };
    }
    const record = decodeRecord(block.subarray(start), isLast);
    if (record === 'short' && !isLast) return { records, usedBytes: start };
    // A damaged record's length is not trusted: with bytes cut out of it, that would skip a good one.
    if (typeof record === 'string') at = start + 1;
    else {
      records.push(record);
      at = start + HEADER_BYTES + record.bytes.length;
    }
  }
}

function decodeRecord(data: Buffer, isLast: boolean): Chunk | 'short' | 'damaged' {
  if (data.length < HEADER_BYTES) return 'short';
  const length = data.readUIntLE(12, 3);
  if (data.readUInt32LE(20) !== crc32(data.subarray(0, 20)) || length > MAX_RECORD_BYTES) return 'damaged';
  if (data.length < HEADER_BYTES + length) return 'short';
  const bytes = data.subarray(HEADER_BYTES, HEADER_BYTES + length);
  if (data.readUInt32LE(16) !== crc32(bytes)) return 'damaged';
  const flags = data.readUInt8(15);
  const source = flags & HAS_SOURCE ? decodeSource(data.subarray(HEADER_BYTES + length)) : undefined;
  if (source === null && !isLast) return 'short';
  return {
    offset: Number(data.readBigUInt64LE(4)),
    bytes,
    startsLine: (flags & STARTS_LINE) !== 0,
    startsFile: (flags & STARTS_FILE) !== 0,
    source: source ?? undefined,
  };
}

/** `null` if it is cut short. A damaged name is no reason to lose the lines. */
function decodeSource(data: Buffer): string | null | undefined {
  if (data.length < SOURCE_HEADER_BYTES) return null;
  const end = SOURCE_HEADER_BYTES + data.readUInt16LE();
  if (data.length < end) return null;
  const name = data.subarray(SOURCE_HEADER_BYTES, end);
  return crc32(name) === data.readUInt32LE(2) ? name.toString() : undefined;
}

export interface Extent {
  /** Where the next run starts to deliver. */
  position: number;
  /** The offset just past the last record. */
  end: number;
}

export function encodePosition({ position, end }: Extent): Buffer {
  const copy = Buffer.alloc(POSITION_BYTES);
  copy.writeBigUInt64LE(BigInt(position), 0);
  copy.writeBigUInt64LE(BigInt(end), 8);
  copy.writeUInt32LE(crc32(copy.subarray(0, 16)), 16);
  return Buffer.concat([copy, copy]);
}

/** Those of a position file's two copies that are intact. */
export function decodePositions(file: Buffer): Extent[] {
  return [file.subarray(0, POSITION_BYTES), file.subarray(POSITION_BYTES, 2 * POSITION_BYTES)]
    .filter((copy) => copy.length === POSITION_BYTES)
    .filter((copy) => copy.readUInt32LE(16) === crc32(copy.subarray(0, 16)))
    .map((copy) => ({ position: Number(copy.readBigUInt64LE(0)), end: Number(copy.readBigUInt64LE(8)) }));
}

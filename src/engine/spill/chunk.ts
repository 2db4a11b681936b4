import { NEWLINE } from '../flow/batch.js';

/** A stretch of the stream that passes a gate: one record on disk, and never more than one claim of a ring. */
export interface Chunk {
  /** How many bytes passed the gate before this chunk, in this run and those that left it their queue. */
  offset: number;
  bytes: Buffer;
  /** True after a newline, and for the first bytes of a run, whatever the last run ended with. */
  startsLine: boolean;
  startsFile: boolean;
  source?: string | undefined;
}

export function endOf(chunk: Chunk): number {
  return chunk.offset + chunk.bytes.length;
}

export function endsLine(chunk: Chunk): boolean {
  return chunk.bytes[chunk.bytes.length - 1] === NEWLINE;
}

/** A part of a chunk, in the same memory. */
export function slice(chunk: Chunk, start: number, end?: number): Chunk {
  return {
    offset: chunk.offset + start,
    bytes: chunk.bytes.subarray(start, end),
    startsLine: start === 0 ? chunk.startsLine : chunk.bytes[start - 1] === NEWLINE,
    startsFile: start === 0 && chunk.startsFile,
    source: chunk.source,
  };
}

/** Parts of at most `maxBytes`, cut at line ends where there are any. */
export function split(chunk: Chunk, maxBytes: number): Chunk[] {
  const { bytes } = chunk;
  const parts: Chunk[] = [];
  let start = 0;
  while (bytes.length - start > maxBytes) {
    const length = bytes.subarray(start, start + maxBytes).lastIndexOf(NEWLINE) + 1 || maxBytes;
    parts.push(slice(chunk, start, start + length));
    start += length;
  }
  if (start < bytes.length) parts.push(slice(chunk, start));
  return parts;
}

import { open } from 'node:fs/promises';
import { NEWLINE, NO_BYTES } from '../flow/batch.js';
import { type Chunk, endOf, endsLine, slice, split } from './chunk.js';
import type { DiskQueue } from './disk-queue.js';
import { decodeRecords } from './format.js';
import { type Segment, unlessMissing } from './recover.js';

/** Many times the largest record, so every block makes progress. */
const BLOCK_BYTES = 1 << 20;

/** Reads a queue back in order. What is damaged shows as a gap in the offsets of the chunks. */
export class QueueReader {
  #segment: Segment | undefined;
  #fileOffset = 0;
  /** The offset just past the last record taken. */
  #offset = 0;
  /** The start of a line whose end is still on disk. It is held back in case that end turns out to be lost. */
  #lineStart: Chunk[] = [];

  constructor(
    private readonly queue: DiskQueue,
    private readonly chunkBytes: number,
  ) {}

  /** The next chunks, perhaps none, from an offset before the queue's end. May be called again if it fails. */
  async read(from: number): Promise<Chunk[]> {
    const queue = this.queue;
    this.#offset = Math.max(this.#offset, from);
    const index = queue.segments.findLastIndex((segment) => segment.start <= this.#offset);
    const end = queue.segmentEnd(index);
    const { records, isLast } = await this.#readBlock(queue.segments[index]);

    const chunks = this.#lineStart;
    for (const record of records) {
      if (endOf(record) <= this.#offset || endOf(record) > end) continue;
      this.#skipTo(record.offset, chunks);
      this.#take(slice(record, this.#offset - record.offset), chunks);
    }
    if (isLast) this.#skipTo(end, chunks);

    const lineCount = chunks.findLastIndex(isBoundary) + 1;
    this.#lineStart = lineCount > 0 && this.#offset < queue.end ? chunks.splice(lineCount) : [];
    return chunks;
  }

  async #readBlock(segment: Segment | undefined): Promise<{ records: Chunk[]; isLast: boolean }> {
    if (segment !== this.#segment) this.#fileOffset = 0;
    this.#segment = segment;
    const restBytes = (segment?.sizeBytes ?? 0) - this.#fileOffset;
    const file = segment && (await unlessMissing(open(segment.path)));
    if (!file) return { records: [], isLast: true };
    try {
      const block = Buffer.allocUnsafe(Math.min(restBytes, BLOCK_BYTES));
      const { bytesRead } = await file.read(block, 0, block.length, this.#fileOffset);
      const isLast = bytesRead === restBytes || bytesRead < block.length;
      const { records, usedBytes } = decodeRecords(block.subarray(0, bytesRead), isLast);
      this.#fileOffset += isLast ? restBytes : usedBytes;
      return { records, isLast };
    } finally {
      await file.close();
    }
  }

  /** Adds a record, with its unfinished last line as a chunk apart, so that batches can end with a line. */
  #take(record: Chunk, chunks: Chunk[]): void {
    const linesBytes = record.bytes.lastIndexOf(NEWLINE) + 1;
    chunks.push(...split(slice(record, 0, linesBytes), this.chunkBytes));
    chunks.push(...split(slice(record, linesBytes), this.chunkBytes));
    this.#offset = endOf(record);
  }

  /** Marks the far side of a gap with an empty chunk, and takes back the line that the gap cuts short. */
  #skipTo(offset: number, chunks: Chunk[]): void {
    if (offset <= this.#offset) return;
    chunks.length = chunks.findLastIndex(isBoundary) + 1;
    chunks.push({ offset, bytes: NO_BYTES, startsLine: false, startsFile: false });
    this.#offset = offset;
  }
}

function isBoundary(chunk: Chunk): boolean {
  return endsLine(chunk) || chunk.bytes.length === 0;
}

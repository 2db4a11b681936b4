import { Queue } from '../../base/queue.js';
import { ownCopy } from '../../core/ring/copy.js';
import type { Batch } from '../flow/batch.js';
import type { Hold } from '../flow/hold.js';
import { type Chunk, endOf } from './chunk.js';
import type { Append } from './disk-queue.js';
import { type Checksum, encodeHeader, encodeSource } from './format.js';

/** A chunk in memory, with the holds that it keeps. */
export interface HeldChunk extends Chunk {
  /** On the ring that `bytes` lie in: the parent's, then the gate's. None once they are on the heap. */
  space: Hold | undefined;
  /** The parent's, until the branch has settled the bytes or they are on disk. */
  receipt: Hold | undefined;
  header: Buffer | undefined;
}

export interface PinnedRecords extends Append {
  unpin(): void;
}

/** The bytes that a next run would need and that are not on disk, in order and without a gap. */
export class UnsavedChunks {
  /** Delivered, and kept because their line has not ended: a next run would have to start with them. */
  readonly #delivered = new Queue<HeldChunk>();
  /** With the branch. */
  readonly #handed = new Queue<HeldChunk>();
  /** Still in the parent's ring, which they hold up. */
  readonly waiting = new Queue<HeldChunk>();
  readonly #lists = [this.#delivered, this.#handed, this.waiting];

  constructor(private readonly checksum: Checksum) {}

  /** The offset of the first byte whose receipt is still held, if there is one. */
  get owedFrom(): number | undefined {
    return (this.#handed.peek() ?? this.waiting.peek())?.offset;
  }

  /** Adds a part of `batch`. With `willSpill`, its checksum is made now, while the disk is busy anyway. */
  add(chunk: Chunk, batch: Batch, willSpill: boolean): void {
    const header = willSpill ? encodeHeader(chunk, this.checksum) : undefined;
    this.waiting.push({ header, space: batch.space.retain(), receipt: batch.receipt.retain(), ...chunk });
  }

  /** The first waiting chunk is now with the branch, which got `copy`, held by `space`. */
  handOver(copy: Buffer, space: Hold | undefined): void {
    const chunk = this.waiting.shift() as HeldChunk;
    this.#handed.push(chunk);
    // The start of the chunk was left out, as the rest of a damaged line.
    if (copy.length < chunk.bytes.length) moveToHeap(chunk);
    else {
      chunk.space?.release();
      chunk.space = space?.retain();
      chunk.bytes = copy;
    }
  }

  /** The branch has delivered everything before `settled`; the line that is open there began at `position`. */
  acknowledge(position: number, settled: number): void {
    this.release(position, true);
    for (let chunk = this.#handed.peek(); chunk && endOf(chunk) <= settled; chunk = this.#handed.peek()) {
      this.#handed.shift();
      if (chunk.offset < position) {
        chunk.bytes = chunk.bytes.subarray(position - chunk.offset);
        Object.assign(chunk, { offset: position, startsLine: true, startsFile: false, header: undefined });
      }
      moveToHeap(chunk);
      chunk.receipt?.release();
      chunk.receipt = undefined;
      this.#delivered.push(chunk);
    }
  }

  /** Forgets the chunks that end by `offset`, and tells the parent whether they are safe. */
  release(offset: number, delivered: boolean): void {
    for (const list of this.#lists) {
      for (let chunk = list.peek(); chunk && endOf(chunk) <= offset; chunk = list.peek()) {
        list.shift();
        chunk.receipt?.release(delivered);
        chunk.space?.release();
      }
    }
  }

  /**
   * Leaves the gate's ring to the branch alone. A stage may keep a receipt until more input comes, as for
   * a long line; while nothing can go to disk, copies kept for that receipt would shut the input out for ever.
   */
  vacateRing(): void {
    for (let index = this.#handed.length - 1; this.#handed.peek(index)?.space; index--) {
      moveToHeap(this.#handed.peek(index) as HeldChunk);
    }
  }

  /**
   * The first chunks as records, up to the offset `limit` and about `maxBytes`, in the memory where they
   * lie. That memory stays intact until `unpin`, whatever becomes of the chunks.
   */
  records(limit: number, maxBytes: number): PinnedRecords | undefined {
    const chunks: HeldChunk[] = [];
    for (const chunk of this.#chunks()) {
      if (endOf(chunk) > limit || chunk.offset - (chunks[0] ?? chunk).offset >= maxBytes) break;
      chunks.push(chunk);
    }
    const [first] = chunks;
    if (!first) return undefined;
    const pins = chunks.map((chunk) => chunk.space?.retain());
    return {
      start: first.offset,
      end: endOf(chunks.at(-1) as HeldChunk),
      buffers: chunks.flatMap((chunk) => [
        chunk.header ?? encodeHeader(chunk, this.checksum),
        chunk.bytes,
        ...encodeSource(chunk),
      ]),
      unpin(): void {
        for (const pin of pins) pin?.release();
      },
    };
  }

  *#chunks(): Generator<HeldChunk> {
    for (const list of this.#lists) {
      for (let index = 0; index < list.length; index++) yield list.peek(index) as HeldChunk;
    }
  }
}

function moveToHeap(chunk: HeldChunk): void {
  if (!chunk.space) return;
  chunk.bytes = ownCopy([chunk.bytes]);
  chunk.space.release();
  chunk.space = undefined;
}

import { ownCopy } from '../../core/ring/copy.js';
import type { Batch } from '../flow/batch.js';
import type { Hold } from '../flow/hold.js';
import { Queue } from '../flow/queue.js';
import { type Chunk, endOf } from './chunk.js';
import type { Append } from './disk-queue.js';
import { encodeHeader } from './format.js';

/** A chunk in memory, with the holds that it keeps. */
export interface Span extends Chunk {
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
export class SpillBacklog {
  /** Delivered, and kept because their line has not ended: a next run would have to start with them. */
  readonly #delivered = new Queue<Span>();
  /** With the branch. */
  readonly #handed = new Queue<Span>();
  /** Still in the parent's ring, which they hold up. */
  readonly waiting = new Queue<Span>();
  readonly #lists = [this.#delivered, this.#handed, this.waiting];

  /** The offset of the first byte whose receipt is still held, if there is one. */
  get owedFrom(): number | undefined {
    return (this.#handed.peek() ?? this.waiting.peek())?.offset;
  }

  /** Adds a part of `batch`. With `willSpill`, its checksum is made now, while the disk is busy anyway. */
  add(chunk: Chunk, batch: Batch, willSpill: boolean): void {
    const header = willSpill ? encodeHeader(chunk) : undefined;
    this.waiting.push({ ...chunk, header, space: batch.space.retain(), receipt: batch.receipt.retain() });
  }

  /** The first waiting span is now with the branch, which got `copy`, held by `space`. */
  handOver(copy: Buffer, space: Hold | undefined): void {
    const span = this.waiting.shift() as Span;
    this.#handed.push(span);
    // The start of the span was left out, as the rest of a damaged line.
    if (copy.length < span.bytes.length) moveToHeap(span);
    else {
      span.space?.release();
      span.space = space?.retain();
      span.bytes = copy;
    }
  }

  /** The branch has delivered everything before `settled`; the line that is open there began at `position`. */
  acknowledge(position: number, settled: number): void {
    this.release(position, true);
    for (let span = this.#handed.peek(); span && endOf(span) <= settled; span = this.#handed.peek()) {
      this.#handed.shift();
      if (span.offset < position) {
        span.bytes = span.bytes.subarray(position - span.offset);
        Object.assign(span, { offset: position, startsLine: true, startsFile: false, header: undefined });
      }
      moveToHeap(span);
      span.receipt?.release();
      span.receipt = undefined;
      this.#delivered.push(span);
    }
  }

  /** Forgets the spans that end by `offset`, and tells the parent whether they are safe. */
  release(offset: number, delivered: boolean): void {
    for (const list of this.#lists) {
      for (let span = list.peek(); span && endOf(span) <= offset; span = list.peek()) {
        list.shift();
        span.receipt?.release(delivered);
        span.space?.release();
      }
    }
  }

  /**
   * Leaves the gate's ring to the branch alone. A stage may keep a receipt until more input comes, as for
   * a long line; while nothing can go to disk, copies kept for that receipt would shut the input out for ever.
   */
  vacateRing(): void {
    for (let index = this.#handed.length - 1; this.#handed.peek(index)?.space; index--) {
      moveToHeap(this.#handed.peek(index) as Span);
    }
  }

  /**
   * The first spans as records, up to the offset `limit` and about `maxBytes`, in the memory where they
   * lie. That memory stays intact until `unpin`, whatever becomes of the spans.
   */
  records(limit: number, maxBytes: number): PinnedRecords | undefined {
    const spans: Span[] = [];
    for (const span of this.#spans()) {
      if (endOf(span) > limit || span.offset - (spans[0] ?? span).offset >= maxBytes) break;
      spans.push(span);
    }
    const [first] = spans;
    if (!first) return undefined;
    const pins = spans.map((span) => span.space?.retain());
    return {
      start: first.offset,
      end: endOf(spans.at(-1) as Span),
      buffers: spans.flatMap((span) => [span.header ?? encodeHeader(span), span.bytes]),
      unpin(): void {
        for (const pin of pins) pin?.release();
      },
    };
  }

  *#spans(): Generator<Span> {
    for (const list of this.#lists) {
      for (let index = 0; index < list.length; index++) yield list.peek(index) as Span;
    }
  }
}

function moveToHeap(span: Span): void {
  if (!span.space) return;
  span.bytes = ownCopy([span.bytes]);
  span.space.release();
  span.space = undefined;
}

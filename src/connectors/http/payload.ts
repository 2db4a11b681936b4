import { joinAdjacent } from '../../base/buffers.js';
import { ownCopy } from '../../core/ring/copy.js';
import { Batch, NEWLINE } from '../../engine/flow/batch.js';
import { free } from '../../engine/flow/outputs.js';
import { lineStarts } from '../../workers/kernels/spans.js';
import type { Encoded, Provenance } from './worker/format.js';

/** The lines of one request. Its owner ends it with `done`, `split` or `batch.fail`. */
export class Payload {
  /** Kept for as long as the request may have to be repeated. */
  encoded: Promise<Encoded> | undefined;

  constructor(
    readonly batch: Batch,
    readonly provenance: Provenance,
  ) {}

  /** Takes over the batches. It copies them only if they do not lie together. */
  static of(parts: readonly Batch[], provenance: Provenance): Payload {
    const buffers = parts.map(({ bytes }) => bytes);
    let joined = buffers[0];
    for (const next of buffers.slice(1)) joined &&= joinAdjacent(joined, next);
    return new Payload(Batch.join(joined ?? ownCopy(buffers), parts), provenance);
  }

  get lines(): Buffer {
    return this.batch.bytes;
  }

  get isOneLine(): boolean {
    return this.lines.indexOf(NEWLINE) === this.lines.length - 1;
  }

  /** No request may still be writing its body. */
  done(): void {
    this.batch.done();
    void this.encoded?.then(
      ({ body }) => body === this.lines || free(body.buffer as ArrayBuffer),
      () => undefined,
    );
  }

  /** Ends this payload, and gives one for each run of lines between the ascending `cuts`. */
  split(cuts: readonly number[]): Payload[] {
    const starts = lineStarts(this.lines);
    const bounds = [...new Set([0, ...cuts, starts.length - 1])];
    const parts = bounds.slice(1).map((end, index) => {
      const first = bounds[index] as number;
      return this.#copy([this.lines.subarray(starts[first], starts[end])], {
        firstNs: this.provenance.firstNs + BigInt(first),
        sources: this.provenance.sources.slice(first, end),
      });
    });
    this.done();
    return parts;
  }

  /** A payload of its own for some lines, by their ascending indexes. */
  select(indexes: readonly number[]): Payload {
    const starts = lineStarts(this.lines);
    const { firstNs, sources } = this.provenance;
    const lines = indexes.map((index) => this.lines.subarray(starts[index], starts[index + 1]));
    return this.#copy(lines, {
      firstNs,
      sources: indexes.flatMap((index) => sources.slice(index, index + 1)),
    });
  }

  /** Lines that give trouble are copied, so that the ring has room for those that follow them. */
  #copy(parts: Buffer[], provenance: Provenance): Payload {
    return new Payload(this.batch.detach(ownCopy(parts)), provenance);
  }
}

import type { Inlet } from '../../engine/flow/inlet.js';
import { ByteBuffer } from './byte-buffer.js';

/** Whole lines of several senders, on their way to an inlet. */
export class GatheredLines extends ByteBuffer {
  /** Where each sender's lines end. Empty unless sources are tracked. */
  readonly #runs: { source: string; end: number }[] = [];

  constructor(private readonly tracksSources: boolean) {
    super(1024 * 1024);
  }

  /** Says whose the lines are that were appended since the last call. */
  attribute(source: string): void {
    if (!this.tracksSources) return;
    const last = this.#runs.at(-1);
    if (last?.source === source) last.end = this.length;
    else if (this.length > (last?.end ?? 0)) this.#runs.push({ source, end: this.length });
  }

  /** Publishes them all, also those that are added meanwhile. */
  async publish(inlet: Inlet): Promise<void> {
    for (let start = 0, index = 0; start < this.length; ) {
      if (this.#runs[index]?.end === start) index += 1;
      const { source, end } = this.#runs[index] ?? { source: undefined, end: this.length };
      await inlet.write(this.bytes.subarray(start, end), { source });
      start = end;
    }
    this.#runs.length = 0;
    this.clear();
  }
}

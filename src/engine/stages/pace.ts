/** Smaller batches tell more about fixed costs than about speed. */
const SAMPLE_BYTES = 65_536;
const SAMPLES = 4;

/** How long some stages take for a byte, as seen when the main thread runs them. */
export class Pace {
  readonly #msPerByte: number[] = [];

  /** By the best of the last few batches, as others may have met cold code or lost the processor. 0 at first. */
  estimateMs(sizeBytes: number): number {
    return this.#msPerByte.length < SAMPLES ? 0 : Math.min(...this.#msPerByte) * sizeBytes;
  }

  time<Result>(run: (bytes: Buffer) => Result, bytes: Buffer): Result {
    if (bytes.length < SAMPLE_BYTES) return run(bytes);
    const startedAt = performance.now();
    const result = run(bytes);
    if (this.#msPerByte.push((performance.now() - startedAt) / bytes.length) > SAMPLES)
      this.#msPerByte.shift();
    return result;
  }
}

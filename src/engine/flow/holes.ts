import { type Batch, NEWLINE, NEWLINE_BYTES, NO_BYTES } from './batch.js';
import type { Branch } from './branch.js';
import { zerosFrom } from './encoding.js';

/** Shorter runs of zeros are data. Looking at one byte in so many finds every hole at next to no cost. */
export const MIN_HOLE_BYTES = 512;

/** Takes out the runs of zeros that a crash or a truncation leaves in a file. One that tore a line ends it. */
export class HoleFilter implements Branch {
  /** The zeros with which the stream ends so far, and an empty batch that keeps their receipts. */
  #zeroBytes = 0;
  #zeros: Batch | undefined;
  #isInLine = false;
  #startsFile = false;

  constructor(private readonly inner: Branch) {}

  get open(): boolean {
    return this.inner.open;
  }

  write(batch: Batch): void {
    const { bytes } = batch;
    if (batch.startsFile) {
      this.#endRun();
      this.#isInLine = false;
      this.#startsFile = true;
    }
    let start = this.#zeroBytes > 0 ? this.#takeZeros(batch, 0) : 0;
    while (start < bytes.length) {
      const at = nextRun(bytes, start);
      this.#endRun();
      if (at - start === bytes.length) {
        this.#emit(batch);
        return;
      }
      if (at > start) this.#emit(batch.derive(bytes.subarray(start, at)));
      start = this.#takeZeros(batch, at);
    }
    batch.done();
  }

  async end(): Promise<void> {
    this.#endRun();
    await this.inner.end();
  }

  /** Returns where the zeros from `start` on end. */
  #takeZeros(batch: Batch, start: number): number {
    const length = zerosFrom(batch.bytes, start);
    if (length === 0) return start;
    this.#zeroBytes += length;
    // Receipts pass in order, so that of the run's first batch stands for all.
    this.#zeros ??= batch.detach(NO_BYTES);
    return start + length;
  }

  #endRun(): void {
    if (!this.#zeros) return;
    if (this.#zeroBytes < MIN_HOLE_BYTES) this.#emit(this.#zeros.derive(Buffer.alloc(this.#zeroBytes)));
    else if (this.#isInLine) this.#emit(this.#zeros.derive(NEWLINE_BYTES));
    this.#zeros.done();
    this.#zeros = undefined;
    this.#zeroBytes = 0;
  }

  #emit(batch: Batch): void {
    batch.startsFile = this.#startsFile;
    this.#startsFile = false;
    this.#isInLine = batch.bytes[batch.bytes.length - 1] !== NEWLINE;
    this.inner.write(batch);
  }
}

/** Where the first hole from `start` on begins, or else the zeros at the end, of which there may be none. */
function nextRun(bytes: Buffer, start: number): number {
  for (let probe = start; ; probe += MIN_HOLE_BYTES) {
    probe = firstZeroProbe(bytes, probe);
    let at = probe;
    while (at > start && bytes[at - 1] === 0) at -= 1;
    if (probe === bytes.length || zerosFrom(bytes, at) >= MIN_HOLE_BYTES) return at;
  }
}

/** Gives the length if there is none. Nothing else is in this function, so that V8 compiles it once. */
function firstZeroProbe(bytes: Buffer, start: number): number {
  const { length } = bytes;
  for (let probe = start; probe < length; probe += MIN_HOLE_BYTES) if (bytes[probe] === 0) return probe;
  return length;
}

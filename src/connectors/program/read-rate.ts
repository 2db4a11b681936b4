/** How long a slow child's full pipe is left alone. */
export const REST_MS = 2;
/** The weight of the past, which so reaches back some ten waits. */
const MEMORY = 0.9;

/** How fast a child reads, by what was written between the moments at which its pipe was full. */
export class ReadRate {
  #position = 0;
  #atMs = 0;
  #bytes = 0;
  #ms = 0;

  constructor(private readonly pipeBytes: number) {}

  /** Notes that the pipe is full. Returns whether the child is reading, and would leave most of it after a rest. */
  isSlow(position: number, nowMs: number): boolean {
    const readBytes = position - this.#position;
    this.#bytes = this.#bytes * MEMORY + readBytes;
    // A long gap may have been the input's doing.
    this.#ms = this.#ms * MEMORY + Math.min(nowMs - this.#atMs, 2 * REST_MS);
    this.#position = position;
    this.#atMs = nowMs;
    return readBytes > 0 && this.#bytes * REST_MS < (this.#ms * this.pipeBytes) / 4;
  }
}

import { copyBytes, ownCopy } from '../../core/ring/copy.js';
import { NEWLINE } from '../../engine/flow/batch.js';

/** A full pipe, and as much again in which to find the start of a line. */
const CAPACITY_BYTES = 2 * 1_048_576;

/** The last bytes written to a child, from which the next child can be given what this one did not read. */
export class History {
  readonly #memory = Buffer.allocUnsafeSlow(CAPACITY_BYTES);
  #totalBytes = 0;

  append(bytes: Buffer): void {
    for (let rest = bytes; rest.length > 0; ) {
      const offset = this.#totalBytes % CAPACITY_BYTES;
      const piece = rest.subarray(0, CAPACITY_BYTES - offset);
      copyBytes(piece, this.#memory, offset);
      this.#totalBytes += piece.length;
      rest = rest.subarray(piece.length);
    }
  }

  /**
   * Returns the last `unreadBytes`, with the part of their first line that comes before them where that is
   * still known, and forgets everything.
   */
  rewind(unreadBytes: number): { bytes: Buffer; startsLine: boolean } {
    const offset = this.#totalBytes % CAPACITY_BYTES;
    const isWhole = this.#totalBytes < CAPACITY_BYTES;
    const known = ownCopy([
      this.#memory.subarray(offset, isWhole ? offset : undefined),
      this.#memory.subarray(0, offset),
    ]);
    const readBytes = Math.max(0, known.length - unreadBytes);
    const lineStart = known.subarray(0, readBytes).lastIndexOf(NEWLINE) + 1;
    const startsLine = lineStart > 0 || isWhole;
    this.#totalBytes = 0;
    return { bytes: known.subarray(startsLine ? lineStart : readBytes), startsLine };
  }
}

import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf } from '../../base/error.js';

const PIECE_BYTES = 1_048_576;

/** A line too long for memory, in a temporary file that has no name and so cannot be left behind. */
export class Spool {
  #fd: number | undefined;
  #error: Error | undefined;
  #owners = 1;

  /** Never throws: a fault shows when the line is read back. */
  append(bytes: Buffer): void {
    if (this.#error) return;
    try {
      this.#fd ??= openNameless();
      writeFileSync(this.#fd, bytes);
    } catch (error) {
      const remedy = 'point TMPDIR at a folder with room';
      this.#error = new Error(`cannot keep a long line in ${tmpdir()}: ${messageOf(error)}; ${remedy}`);
    }
  }

  /** Each piece is overwritten by the next. */
  *pieces(): Generator<Buffer> {
    if (this.#error) throw this.#error;
    const piece = Buffer.allocUnsafeSlow(PIECE_BYTES);
    for (let position = 0; this.#fd !== undefined; ) {
      const length = readSync(this.#fd, piece, 0, piece.length, position);
      if (length === 0) return;
      position += length;
      yield piece.subarray(0, length);
    }
  }

  /** The same spool for one more owner, who closes it too. */
  share(): this {
    this.#owners += 1;
    return this;
  }

  close(): void {
    this.#owners -= 1;
    if (this.#owners === 0 && this.#fd !== undefined) closeSync(this.#fd);
  }
}

function openNameless(): number {
  const folder = mkdtempSync(join(tmpdir(), 'manifold-'));
  try {
    return openSync(join(folder, 'line'), 'w+', 0o600);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

// Calls go through the module object, so that graceful-fs and test doubles apply.
import fs from 'node:fs';

/** Node takes the length of one read or write as a 32-bit integer. */
export const MAX_CALL_BYTES = 2 ** 30;

/** The one owner of a stream's file descriptor. */
export class Descriptor {
  fd: number | undefined;
  /** An open, read or write is under way. Closing now could let it hit another file with the same number. */
  isBusy = false;
  readonly path: string;
  readonly autoClose: boolean;

  constructor(path: string, options: { fd?: number; autoClose?: boolean }) {
    this.fd = typeof options.fd === 'number' ? options.fd : undefined;
    const given: unknown = path;
    if (
      this.fd === undefined &&
      typeof given !== 'string' &&
      !(given instanceof URL || Buffer.isBuffer(given))
    ) {
      throw new TypeError('path must be a string');
    }
    this.path = path;
    this.autoClose = options.autoClose !== false;
  }

  /** Whether no `close` call is to come: the file never opened, or is the caller's. */
  get hasNothingToClose(): boolean {
    return !this.isBusy && (this.fd === undefined || !this.autoClose);
  }

  /** Closes the file, if it is open, idle and ours to close, and only then calls `done`. */
  close(done: (error: Error | null) => void): void {
    const fd = this.#release();
    if (fd !== undefined) fs.close(fd, done);
  }

  closeSync(done: (error: Error | null) => void): void {
    const fd = this.#release();
    if (fd === undefined) return;
    let failure: Error | null = null;
    try {
      fs.closeSync(fd);
    } catch (error) {
      failure = error as Error;
    }
    done(failure);
  }

  #release(): number | undefined {
    if (this.isBusy || !this.autoClose) return undefined;
    const fd = this.fd;
    this.fd = undefined;
    return fd;
  }
}

/** Returns an option that counts bytes, or undefined if it was left out. */
export function byteCount(name: string, value: unknown): number | undefined {
  if (value === undefined || value === null) return undefined;
  if (typeof value === 'number' && value >= 0 && Math.floor(value) === value) return value;
  throw new RangeError(`${name} must be a whole number of bytes, 0 or more, but is ${String(value)}`);
}

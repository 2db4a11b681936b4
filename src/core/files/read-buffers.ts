import { Buffer } from 'node:buffer';
import fs from 'node:fs';
import { byteCount, MAX_CALL_BYTES } from './descriptor.js';

/**
 * Every chunk needs memory of its own. After a collection, the allocator gives runs of larger blocks back to the
 * system, and their page faults then cost several times the reading. A loop of blocking reads meets that at a far
 * smaller size than reads on the thread pool, which also have the waking of two threads to pay for.
 */
export const SYNC_READ_BYTES = 16 * 1024;
export const ASYNC_READ_BYTES = 512 * 1024;
/** A file up to this size is one chunk. */
const SMALL_FILE_BYTES = 512 * 1024;
/** For pipes, devices and the files that give their size as 0, which seldom return more at once. */
const UNKNOWN_SIZE_READ_BYTES = 64 * 1024;
/** What a short read leaves of a buffer is used for the next one, down to this size. */
const SMALLEST_SPARE_BYTES = 4096;

/** Hands out the buffer for each read, no larger than the rest of the file. */
export class ReadBuffers {
  /** The caller's `readSize`, or 0. */
  readonly #readBytes: number;
  /** The caller's `size`. */
  readonly #limitBytes: number;
  /** The size of a regular file when last asked; 0 for anything else, and -1 before asking. */
  #fileBytes = -1;
  #doneBytes = 0;
  #spare: Buffer | null = null;

  constructor(options: { readSize?: number; size?: number }) {
    this.#readBytes = Math.min(byteCount('readSize', options.readSize) ?? 0, MAX_CALL_BYTES);
    this.#limitBytes = byteCount('size', options.size) ?? Number.POSITIVE_INFINITY;
  }

  /** Whether this is a regular file with more to read, so that the next read cannot wait for a writer. */
  get hasMore(): boolean {
    return this.#doneBytes < Math.min(this.#fileBytes, this.#limitBytes);
  }

  /** Null at the end of the file. */
  next(fd: number, defaultBytes: number): Buffer | null {
    let length = this.#limitBytes - this.#doneBytes;
    if (length > 0) length = Math.min(length, this.#expectedBytes(fd));
    length = Math.min(
      length,
      this.#readBytes || (this.#fileBytes > SMALL_FILE_BYTES ? defaultBytes : SMALL_FILE_BYTES),
    );
    if (length <= 0) return null;
    const spare = this.#spare;
    this.#spare = null;
    return spare === null ? Buffer.allocUnsafe(length) : spare.subarray(0, length);
  }

  /** Returns the part of `buffer` that a read filled. */
  filled(buffer: Buffer, bytes: number): Buffer {
    this.#doneBytes += bytes;
    if (bytes === buffer.length) return buffer;
    if (buffer.length - bytes >= SMALLEST_SPARE_BYTES) this.#spare = buffer.subarray(bytes);
    return buffer.subarray(0, bytes);
  }

  #expectedBytes(fd: number): number {
    if (this.#limitBytes <= UNKNOWN_SIZE_READ_BYTES) return this.#limitBytes;
    // Asked again at the end, as the file may have grown. The kernel has the answer for an open file in
    // memory, so the blocking call costs far less than a trip to the thread pool.
    if (this.#fileBytes !== 0 && this.#doneBytes >= this.#fileBytes) {
      const stats = fs.fstatSync(fd);
      this.#fileBytes = stats.isFile() ? stats.size : 0;
    }
    if (this.#fileBytes === 0) return this.#readBytes || UNKNOWN_SIZE_READ_BYTES;
    return this.#fileBytes - this.#doneBytes;
  }
}

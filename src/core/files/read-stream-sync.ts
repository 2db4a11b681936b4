import fs from 'node:fs';
import type { Minipass } from '../minipass/minipass.js';
import { hold, isSiblingError, throwHeld } from '../minipass/sibling-errors.js';
import { hasIdleDestination, stateOf } from '../minipass/state.js';
import { SYNC_READ_BYTES } from './read-buffers.js';
import { CLOSE, FILL, GIVE, OPEN, ReadStream, type ReadStreamEvents, SOURCE } from './read-stream.js';

/** Opens a file at once, and reads it with blocking calls only while a consumer takes the data. */
export class ReadStreamSync<Read extends Minipass.BufferOrString = Buffer> extends ReadStream<Read> {
  #isReading = false;
  #wantedLength = 0;
  /** An iterator calls `read()` too, and should get a chunk at a time, not the whole file. */
  #isIterated = false;

  /** With no length, returns all the rest of the file. */
  override read(length?: number | null): Read | null {
    const isOneChunk = this.objectMode || this.#isIterated;
    this.#readUntil(length ?? (isOneChunk ? 1 : Number.POSITIVE_INFINITY));
    return super.read(length);
  }

  override on<Event extends keyof ReadStreamEvents<Read>>(
    event: Event,
    listener: (...args: ReadStreamEvents<Read>[Event]) => unknown,
  ): this {
    super.on(event, listener);
    if (event === 'readable') this.#readUntil(1);
    return this;
  }

  override [Symbol.iterator](): Generator<Read, void, void> {
    this.#isIterated = true;
    return super[Symbol.iterator]();
  }

  override [Symbol.asyncIterator](): AsyncGenerator<Read, void, void> {
    this.#isIterated = true;
    return super[Symbol.asyncIterator]();
  }

  protected override [OPEN](): void {
    const { file } = this[SOURCE];
    if (file.fd !== undefined) return;
    file.fd = fs.openSync(file.path, 'r');
    this.emit('open', file.fd);
  }

  protected override [FILL](): void {
    this.#readUntil(hasIdleDestination(stateOf(this)) ? 1 : 0);
  }

  protected override [CLOSE](): void {
    this[SOURCE].file.closeSync((error) => (error ? this.emit('error', error) : this.emit('close')));
  }

  /** Reads while the stream flows, or holds less than `length`. */
  #readUntil(length: number): void {
    // A `readable` listener calls back in here, and may want more than the outer call.
    this.#wantedLength = this.#isReading ? Math.max(this.#wantedLength, length) : length;
    if (this.#isReading) return;
    this.#isReading = true;
    let errors: unknown[] | null = null;
    try {
      while (
        !this[SOURCE].isAtEnd &&
        !this.destroyed &&
        (this.flowing || this.bufferLength < this.#wantedLength)
      ) {
        try {
          this.#readChunk();
        } catch (error) {
          errors = hold(errors, error, isSiblingError(error));
        }
      }
    } catch (error) {
      // A consumer threw, and the caller who catches that has no reason to come back for the descriptor.
      this.destroy();
      throw error;
    } finally {
      this.#isReading = false;
    }
    if (errors !== null) throwHeld(errors);
  }

  #readChunk(): void {
    const { file, buffers } = this[SOURCE];
    let chunk: Buffer | null = null;
    try {
      const buffer = buffers.next(file.fd as number, SYNC_READ_BYTES);
      const bytes = buffer === null ? 0 : fs.readSync(file.fd as number, buffer, 0, buffer.length, null);
      if (bytes !== 0) chunk = buffers.filled(buffer as Buffer, bytes);
    } catch (error) {
      this.destroy(error);
      return;
    }
    this[GIVE](chunk);
  }
}

import fs from 'node:fs';
import { Minipass } from '../minipass/minipass.js';
import { rethrow } from '../minipass/sibling-errors.js';
import type { SharedOptions } from '../minipass/types.js';
import { Descriptor } from './descriptor.js';
import { ASYNC_READ_BYTES, ReadBuffers } from './read-buffers.js';

export type ReadStreamOptions = SharedOptions & {
  /** An open descriptor to read from its current position, in place of the path. */
  fd?: number;
  /** The bytes in one read. Default: the stream's choice, 16 MiB at most. */
  readSize?: number;
  /** Stop after this many bytes. */
  size?: number;
  /** Close the descriptor when done. Default: true. */
  autoClose?: boolean;
};

export interface ReadStreamEvents<Read = Buffer> extends Minipass.Events<Read> {
  open: [fd: number];
}

/** What `ReadStreamSync` shares or replaces, under keys that no other subclass can meet by chance. */
export const SOURCE: unique symbol = Symbol('source');
export const OPEN: unique symbol = Symbol('open');
export const FILL: unique symbol = Symbol('fill');
export const CLOSE: unique symbol = Symbol('close');
export const GIVE: unique symbol = Symbol('give');

interface Source {
  readonly file: Descriptor;
  readonly buffers: ReadBuffers;
  isAtEnd: boolean;
  hasFailed: boolean;
}

/** Reads a file, one chunk ahead of its consumer at most. */
export class ReadStream<Read extends Minipass.BufferOrString = Buffer> extends Minipass<
  Read,
  Minipass.ContiguousData,
  ReadStreamEvents<Read>
> {
  protected readonly [SOURCE]: Source;

  constructor(path: string, options?: ReadStreamOptions) {
    super(...([options] as [Minipass.ObjectModeOptions]));
    const file = new Descriptor(path, options ?? {});
    this[SOURCE] = { file, buffers: new ReadBuffers(options ?? {}), isAtEnd: false, hasFailed: false };
    this.writable = false;
    if (this.destroyed) this[CLOSE]();
    else this[OPEN]();
  }

  /** Undefined before the file is open and after it is closed. */
  get fd(): number | undefined {
    return this[SOURCE].file.fd;
  }

  get path(): string {
    return this[SOURCE].file.path;
  }

  override write(): never {
    throw new TypeError('this is a readable stream');
  }

  override end(): never {
    throw new TypeError('this is a readable stream');
  }

  override read(length?: number | null): Read | null {
    const chunk = super.read(length);
    if (chunk === null && length !== 0) this[FILL]();
    return chunk;
  }

  override destroy(error?: unknown): this {
    try {
      return super.destroy(error);
    } finally {
      // A signal that is already aborted calls this before the source exists.
      if (SOURCE in this) this[CLOSE]();
    }
  }

  override emit<Event extends keyof ReadStreamEvents<Read>>(
    event: Event,
    ...args: ReadStreamEvents<Read>[Event]
  ): boolean {
    if (event === 'prefinish' || event === 'finish') return false;
    if (event === 'drain') {
      this[FILL]();
      return false;
    }
    if (event === 'error' && SOURCE in this) {
      if (this[SOURCE].hasFailed) return false;
      this[SOURCE].hasFailed = true;
    }
    return super.emit(event, ...args);
  }

  protected [OPEN](): void {
    const { file } = this[SOURCE];
    if (file.fd !== undefined) {
      this[FILL]();
      return;
    }
    file.isBusy = true;
    fs.open(file.path, 'r', (error, fd) => {
      if (!error) file.fd = fd;
      if (!this.#settle(error)) return;
      this.emit('open', fd);
      this[FILL]();
    });
  }

  protected [FILL](): void {
    const { file, buffers, isAtEnd } = this[SOURCE];
    if (file.fd === undefined || file.isBusy || isAtEnd || this.destroyed) return;
    file.isBusy = true;
    try {
      const buffer = buffers.next(file.fd, ASYNC_READ_BYTES);
      // The end waits for a tick, or it would come before `read()` has returned the last chunk.
      if (buffer === null) process.nextTick(() => this.#onRead(null, null));
      else {
        fs.read(file.fd, buffer, 0, buffer.length, null, (error, bytes) =>
          this.#onRead(error, error || bytes === 0 ? null : buffers.filled(buffer, bytes)),
        );
      }
    } catch (error) {
      process.nextTick(() => this.#onRead(error, null));
    }
  }

  protected [CLOSE](): void {
    this[SOURCE].file.close((error) => (error ? this.emit('error', error) : this.emit('close')));
  }

  /** Passes a chunk on, or with null, the end. */
  protected [GIVE](chunk: Buffer | null): void {
    if (chunk !== null) super.write(chunk);
    else {
      this[SOURCE].isAtEnd = true;
      this[CLOSE]();
      super.end();
    }
  }

  #onRead(error: unknown, chunk: Buffer | null): void {
    if (!this.#settle(error)) return;
    const { file, buffers } = this[SOURCE];
    // The next read runs while the consumer works, unless the consumer might close the descriptor under it.
    if (chunk !== null && this.flowing && file.autoClose && buffers.hasMore) this[FILL]();
    try {
      this[GIVE](chunk);
    } catch (thrown) {
      rethrow(thrown, () => this.#readAhead());
    }
    this.#readAhead();
  }

  /** While nothing is buffered, the next chunk is read even if the consumer has paused. */
  #readAhead(): void {
    if (this.flowing || this.bufferLength === 0) this[FILL]();
  }

  /** Ends an open or a read. Returns whether the stream goes on. */
  #settle(error: unknown): boolean {
    this[SOURCE].file.isBusy = false;
    if (this.destroyed) this[CLOSE]();
    else if (error) this.destroy(error);
    return !this.destroyed;
  }
}

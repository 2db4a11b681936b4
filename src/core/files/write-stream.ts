import { EventEmitter } from 'node:events';
import fs from 'node:fs';
import type { ContiguousData } from '../minipass/types.js';
import { writeAfterDestroyError } from '../minipass/write.js';
import { byteCount, Descriptor } from './descriptor.js';
import { type Cursor, writeAll } from './write-all.js';
import { type WriteCallback, WriteQueue } from './write-queue.js';

export type WriteStreamOptions = {
  /** An open descriptor to write to, in place of the path. */
  fd?: number;
  /** Close the descriptor when done. Default: true. */
  autoClose?: boolean;
  /** The mode of a new file. Default: 0o666. */
  mode?: number;
  /** Write from this byte on, and keep the rest of the file. */
  start?: number;
  /** Default: 'w'; with `start`, 'r+', or 'w' if there is no such file. */
  flags?: string | number;
  captureRejections?: boolean;
};

/** `write` returns false once this much waits behind the write in progress. */
const QUEUE_LIMIT_BYTES = 1024 * 1024;

/** What `WriteStreamSync` shares or replaces, under keys that no other subclass can meet by chance. */
export const TARGET: unique symbol = Symbol('target');
export const OPEN: unique symbol = Symbol('open');
export const ACCEPT: unique symbol = Symbol('accept');
export const FINISH: unique symbol = Symbol('finish');
export const CLOSE: unique symbol = Symbol('close');

interface Target extends Cursor {
  readonly file: Descriptor;
  readonly mode: number;
  readonly flags: string | number;
  /** Open with 'w' if `flags` finds no file. */
  readonly mayCreate: boolean;
  hasFailed: boolean;
}

/** Writes a file. What comes while one write is in progress goes out together in the next. */
export class WriteStream extends EventEmitter {
  readable = false as const;
  writable = true;
  destroyed = false;
  /** With these two, `stream.finished` can tell how a stream that is already over has ended. */
  writableFinished = false;
  closed = false;
  protected readonly [TARGET]: Target;
  readonly #queue = new WriteQueue();
  #isEnded = false;
  #owesDrain = false;
  /** Writes made by `drain` listeners and callbacks wait until those return, and go out as one. */
  #isGathering = false;

  constructor(path: string, options?: WriteStreamOptions) {
    super(options?.captureRejections ? { captureRejections: true } : undefined);
    const position = byteCount('start', options?.start) ?? null;
    this[TARGET] = {
      file: new Descriptor(path, options ?? {}),
      position,
      mode: options?.mode ?? 0o666,
      flags: options?.flags ?? (position === null ? 'w' : 'r+'),
      mayCreate: options?.flags === undefined && position !== null,
      hasFailed: false,
    };
    if (this[TARGET].file.fd === undefined) this[OPEN](this[TARGET].flags);
  }

  /** Undefined before the file is open and after it is closed. */
  get fd(): number | undefined {
    return this[TARGET].file.fd;
  }

  get path(): string {
    return this[TARGET].file.path;
  }

  /** Returns false when the caller should wait for `drain`. The callback is called once the chunk is written. */
  write(chunk: ContiguousData, callback?: WriteCallback): boolean;
  write(chunk: ContiguousData, encoding?: BufferEncoding, callback?: WriteCallback): boolean;
  write(chunk: ContiguousData, encoding?: unknown, callback?: unknown): boolean {
    const done = (typeof encoding === 'function' ? encoding : callback) as WriteCallback | undefined;
    if (!this.#isEnded && !this.destroyed) {
      return this[ACCEPT](
        chunk,
        typeof encoding === 'string' ? (encoding as BufferEncoding) : undefined,
        done,
      );
    }
    const error = this.#isEnded ? new Error('write() after end()') : writeAfterDestroyError();
    done?.(error);
    this.#report(error);
    return false;
  }

  /** No more will be written. The callback is called at `finish`. */
  end(callback?: () => void): this;
  end(chunk: ContiguousData | undefined, callback?: () => void): this;
  end(chunk: ContiguousData | undefined, encoding?: BufferEncoding, callback?: () => void): this;
  end(chunk?: unknown, encoding?: unknown, callback?: unknown): this {
    if (chunk && typeof chunk !== 'function') {
      this.write(
        chunk as ContiguousData,
        typeof encoding === 'string' ? (encoding as BufferEncoding) : undefined,
      );
    }
    const done = [chunk, encoding, callback].find((value) => typeof value === 'function') as WriteCallback;
    if (done && this.writableFinished) process.nextTick(done);
    else if (done) this.once('finish', done);
    if (this.#isEnded || this.destroyed) return this;
    this.#isEnded = true;
    this[FINISH]();
    return this;
  }

  /** Drops what is not yet written, and closes the file. */
  destroy(error?: unknown): this {
    if (this.destroyed) return this;
    this.destroyed = true;
    this.#queue.takeBuffers();
    try {
      for (const done of this.#queue.callbacks.splice(0))
        done((error as Error | undefined) ?? writeAfterDestroyError());
      if (error) this.#report(error);
    } finally {
      this.#tearDown();
    }
    return this;
  }

  protected [OPEN](flags: string | number): void {
    const { file, mode, mayCreate } = this[TARGET];
    file.isBusy = true;
    fs.open(file.path, flags, mode, (error, fd) => {
      if (error?.code === 'ENOENT' && mayCreate && flags !== 'w' && !this.destroyed) this[OPEN]('w');
      else {
        if (!error) file.fd = fd;
        this.#settle(error, [(failure) => failure || this.emit('open', fd)]);
      }
    });
  }

  protected [ACCEPT](chunk: unknown, encoding: BufferEncoding | undefined, done?: WriteCallback): boolean {
    const { file } = this[TARGET];
    const queue = this.#queue;
    // Also when `write` returns true: fs-minipass owes a `drain` for any chunk that waits behind another.
    if (file.isBusy || queue.size !== 0) this.#owesDrain = true;
    queue.add(chunk, encoding);
    if (done) queue.callbacks.push(done);
    if (!file.isBusy && !this.#isGathering) this.#writeQueue();
    if (queue.size < QUEUE_LIMIT_BYTES && file.fd !== undefined) return true;
    this.#owesDrain = true;
    return false;
  }

  protected [FINISH](): void {
    // In a later tick, so that a listener added after `end()` is in time.
    process.nextTick(() => this.#advance());
  }

  protected [CLOSE](): void {
    this[TARGET].file.close((error) => {
      this.closed = true;
      if (error) this.#report(error);
      else this.emit('close');
    });
  }

  /** Starts to write the queue. Returns false if it was empty. */
  #writeQueue(): boolean {
    const target = this[TARGET];
    const queue = this.#queue;
    if (queue.size === 0 && queue.callbacks.length === 0) return false;
    const callbacks = queue.callbacks.splice(0);
    const settle = (error?: unknown): void => this.#settle(error, callbacks);
    target.file.isBusy = true;
    if (queue.size === 0) process.nextTick(settle);
    else writeAll(target.file.fd as number, queue.takeBuffers(), target, settle);
    return true;
  }

  /** Ends an open or a write. */
  #settle(error: unknown, callbacks: WriteCallback[]): void {
    this[TARGET].file.isBusy = false;
    this.#isGathering = true;
    try {
      for (const done of callbacks) done((error as Error | null) ?? undefined);
      if (!error && this.#owesDrain && this.#queue.size === 0 && !this.#isEnded && !this.destroyed) {
        this.#owesDrain = false;
        this.emit('drain');
      }
    } finally {
      this.#isGathering = false;
      if (this.destroyed) this.#tearDown();
      else if (error) this.destroy(error);
      else this.#advance();
    }
  }

  #advance(): void {
    if (this[TARGET].file.isBusy || this.destroyed || this.writableFinished) return;
    if (this.#writeQueue() || !this.#isEnded) return;
    this.writable = false;
    this.writableFinished = true;
    this.emit('finish');
    this[CLOSE]();
  }

  #tearDown(): void {
    const { file, hasFailed } = this[TARGET];
    if (!file.hasNothingToClose) this[CLOSE]();
    else if (!hasFailed && !this.writableFinished && !this.closed) {
      // No other event would tell those who wait that the stream is over.
      this.closed = true;
      this.emit('close');
    }
  }

  #report(error: unknown): void {
    if (this[TARGET].hasFailed) return;
    this[TARGET].hasFailed = true;
    this.emit('error', error);
  }
}

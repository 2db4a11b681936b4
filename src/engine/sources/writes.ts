import type { Source } from '../context.js';
import type { Inlet } from '../flow/inlet.js';
import { Wakeup } from '../flow/wakeup.js';

/** Past this much that is not yet in the ring, the writer is asked to wait. */
const HIGH_WATER_BYTES = 1_048_576;
/** Strings are joined up to this length and encoded together, which costs far less than one by one. */
const TEXT_LENGTH = 32_768;
/** Smaller buffers are joined before they go to the ring. */
const SMALL_BYTES = 16_384;

type Callback = (error?: Error | null) => void;

/** An input that a program writes to. What it writes in one turn of the event loop travels together. */
export class WriteSource implements Source {
  readonly #onDrain: () => void;
  readonly #work = new Wakeup();
  #text = '';
  #chunks: Buffer[] = [];
  #pendingBytes = 0;
  #onCopied: Callback[] = [];
  #onFlushed: Callback[] = [];
  #unsettled = 0;
  #delivered = true;
  #needsDrain = false;
  #scheduled = false;
  #ended = false;
  #finished = false;

  constructor(onDrain: () => void) {
    this.#onDrain = onDrain;
  }

  /** `callback` is called when the chunk has been copied. Returns false if the writer should wait for a drain. */
  write(chunk: string | Buffer, callback?: Callback): boolean {
    if (this.#finished) {
      if (callback) queueMicrotask(callback);
      return true;
    }
    if (typeof chunk === 'string') {
      this.#text += chunk;
      if (this.#text.length >= TEXT_LENGTH) this.#encodeText();
    } else {
      this.#encodeText();
      this.#chunks.push(chunk);
      this.#pendingBytes += chunk.length;
    }
    if (callback) this.#onCopied.push(callback);
    if (!this.#scheduled) this.#schedule();
    this.#needsDrain ||= this.#pendingBytes >= HIGH_WATER_BYTES;
    return !this.#needsDrain;
  }

  /** Calls back once every branch has finished with all that was written. */
  flush(callback: Callback): void {
    this.#onFlushed.push(callback);
    this.#checkFlushed();
  }

  /** What was written before is still delivered. */
  end(): void {
    this.#ended = true;
    this.#work.notify();
  }

  async read(inlet: Inlet): Promise<void> {
    while (!this.#ended || this.#hasPending()) {
      if (this.#hasPending()) await this.#publish(inlet);
      else await this.#work.next();
    }
    await this.close();
  }

  async close(): Promise<void> {
    this.#finished = true;
    this.#delivered &&= !this.#hasPending();
    this.#take();
    for (const callback of this.#onCopied.splice(0)) callback();
    this.#checkFlushed();
  }

  #hasPending(): boolean {
    return this.#text !== '' || this.#chunks.length > 0 || this.#onCopied.length > 0;
  }

  #schedule(): void {
    this.#scheduled = true;
    setImmediate(() => {
      this.#scheduled = false;
      this.#work.notify();
    });
  }

  #encodeText(): void {
    if (this.#text === '') return;
    const bytes = Buffer.from(this.#text);
    this.#text = '';
    this.#chunks.push(bytes);
    this.#pendingBytes += bytes.length;
  }

  #take(): Buffer[] {
    this.#encodeText();
    const chunks = this.#chunks;
    const areSmall = chunks.length > 1 && this.#pendingBytes / chunks.length < SMALL_BYTES;
    this.#chunks = [];
    this.#pendingBytes = 0;
    return areSmall ? [Buffer.concat(chunks)] : chunks;
  }

  async #publish(inlet: Inlet): Promise<void> {
    const callbacks = this.#onCopied.splice(0);
    const chunks = this.#take();
    const onSettled = (delivered: boolean): void => {
      this.#unsettled -= 1;
      this.#delivered &&= delivered;
      this.#checkFlushed();
    };
    this.#unsettled += chunks.length;
    for (const chunk of chunks) await inlet.write(chunk, { onSettled });
    // Outside this loop, so that what a callback throws is the caller's and not a failure of the input.
    for (const callback of callbacks) queueMicrotask(callback);
    if (this.#needsDrain && this.#pendingBytes < HIGH_WATER_BYTES) {
      this.#needsDrain = false;
      setImmediate(this.#onDrain);
    }
    this.#checkFlushed();
  }

  #checkFlushed(): void {
    if (this.#unsettled > 0 || this.#hasPending()) return;
    const error = this.#delivered ? undefined : new Error('not everything that was written was delivered');
    for (const callback of this.#onFlushed.splice(0)) queueMicrotask(() => callback(error));
  }
}

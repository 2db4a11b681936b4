import type { EventEmitter } from 'node:events';
import { isStream } from '../minipass/detect.js';
import { Minipass } from '../minipass/minipass.js';
import { hasIdleDestination, stateOf } from '../minipass/state.js';
import type { Callback, SharedOptions } from '../minipass/types.js';
import { checkRow, lastEventOf, type Member, pipeRow, SeenErrors } from './members.js';

export type MinipassPipelineOptions<Read> = Minipass.Options<Read>;

/** A pipeline that nobody reads yet takes this much from its last stream, then pauses it. */
const UNREAD_LIMIT_BYTES = 1024 * 1024;
const UNREAD_LIMIT_OBJECTS = 1024;

/** A row of streams that acts as one: writes go to the first, and reads come from the last. */
export class Pipeline<
  Read = Buffer,
  Write = Read extends Minipass.BufferOrString ? Minipass.ContiguousData : Read,
> extends Minipass<Read, Write> {
  #members: Member[] = [];
  #tail: Member | undefined;
  /** Calls of `write` and `end` made while there was no stream to take them. */
  #early: (() => void)[] = [];
  #isHeadFull = false;
  #isTailHeld = false;
  /** The length that the last `read` asked for, which may be over the limit. */
  #wantedLength = 0;
  #isConstructed = false;
  readonly #errors = new SeenErrors();

  constructor(...streams: EventEmitter[]);
  constructor(options: Minipass.Options<Read> | SharedOptions | undefined, ...streams: EventEmitter[]);
  constructor(...args: unknown[]) {
    const hasOptions = !isStream(args[0]) && !Array.isArray(args[0]);
    super(...([hasOptions ? args[0] : undefined] as [Minipass.ObjectModeOptions]));
    this.push(...(args.slice(hasOptions ? 1 : 0) as EventEmitter[]));
    this.#isConstructed = true;
  }

  /** Adds streams at the reading end. */
  push(...streams: EventEmitter[]): void {
    if (streams.length === 0) return;
    const row = [...this.#members.slice(-1), ...streams];
    checkRow(row, 'Pipeline');
    const wasEmpty = this.#members.length === 0;
    this.#members = [...this.#members, ...streams];
    if (!this.#adopt(streams)) return;
    this.#releaseTail();
    pipeRow(row);
    this.#takeTail(streams.at(-1) as Member);
    if (wasEmpty) this.#takeHead();
  }

  /** Adds streams at the writing end. */
  unshift(...streams: EventEmitter[]): void {
    const oldHead = this.#members[0];
    if (oldHead === undefined || streams.length === 0) {
      this.push(...streams);
      return;
    }
    const row = [...streams, oldHead];
    checkRow(row, 'Pipeline');
    this.#members = [...streams, ...this.#members];
    if (!this.#adopt(streams)) return;
    oldHead.removeListener('drain', this.#onHeadDrain);
    pipeRow(row);
    this.#takeHead();
  }

  override write(chunk: Write, callback?: Callback): boolean;
  override write(chunk: Write, encoding?: Minipass.Encoding, callback?: Callback): boolean;
  override write(chunk: Write, encoding?: unknown, callback?: unknown): boolean {
    if (this.destroyed) return super.write(chunk);
    const head = this.#members[0];
    if (head === undefined) {
      this.#early.push(() => this.#members[0]?.write?.(chunk, encoding, callback));
      this.#isHeadFull = true;
      return false;
    }
    if (!head.write) throw new TypeError('Pipeline: the first stream cannot be written to');
    this.#isHeadFull = head.write(chunk, encoding, callback) === false;
    return !this.#isHeadFull && (this.flowing || this.bufferLength === 0);
  }

  override end(callback?: Callback): this;
  override end(chunk: Write, callback?: Callback): this;
  override end(chunk: Write, encoding?: Minipass.Encoding, callback?: Callback): this;
  override end(chunk?: unknown, encoding?: unknown, callback?: unknown): this {
    const head = this.#members[0];
    if (head === undefined) this.#early.push(() => this.#members[0]?.end?.(chunk, encoding, callback));
    else if (!head.end) throw new TypeError('Pipeline: the first stream cannot be written to');
    else if (!this.destroyed) head.end(chunk, encoding, callback);
    return this;
  }

  override read(length?: number | null): Read | null {
    this.#wantedLength = length ?? 0;
    // A pause stops the last stream, so a reader of a paused pipeline has to fetch the next chunk.
    if (this.#isTailHeld && this.bufferLength < Math.max(this.#wantedLength, 1)) this.#resumeTail();
    const chunk = super.read(length);
    if (this.#isTailHeld && !this.paused && !this.#isOverLimit()) this.#resumeTail();
    return chunk;
  }

  override pause(): void {
    super.pause();
    this.#holdTail();
  }

  override destroy(error?: unknown): this {
    // A signal that is already aborted calls this before the fields exist.
    if (!(#members in this)) return super.destroy(error);
    if (!this.destroyed) for (const member of this.#members) member.destroy?.();
    return super.destroy(error);
  }

  override emit<Event extends keyof Minipass.Events<Read>>(
    event: Event,
    ...args: Minipass.Events<Read>[Event]
  ): boolean {
    if (#members in this) {
      // The end that an idle destination waits for can only come from the last stream.
      if (event === 'resume' || (event === 'drain' && this.#needsEnd())) this.#resumeTail();
      // Room at the reading end says nothing about the writing end.
      if (event === 'drain' && this.#isHeadFull) return false;
      if (event === 'error' && !this.#errors.add(args[0])) return false;
    }
    return super.emit(event, ...args);
  }

  /** Returns false if the pipeline is destroyed, as the new streams then are. */
  #adopt(streams: Member[]): boolean {
    // From the back, since a stream that has already failed says so at once, and the next must be ready.
    for (const stream of streams.toReversed()) stream.on('error', (error) => this.#onError(stream, error));
    if (this.destroyed) for (const stream of streams) stream.destroy?.();
    return !this.destroyed;
  }

  #takeHead(): void {
    this.#members[0]?.on('drain', this.#onHeadDrain);
    const owesDrain = this.#isHeadFull;
    for (const call of this.#early.splice(0)) call();
    if (owesDrain && this.#isHeadFull) this.#onHeadDrain();
  }

  #takeTail(tail: Member): void {
    this.#tail = tail;
    this.#isTailHeld = false;
    // Asked first, since a `data` listener can run the stream to its end.
    const lastEvent = lastEventOf(tail);
    tail.on('data', this.#onTailData).on(lastEvent, this.#onTailEnd);
  }

  #releaseTail(): void {
    const tail = this.#tail;
    this.#tail = undefined;
    tail?.removeListener('data', this.#onTailData);
    tail?.removeListener('end', this.#onTailEnd).removeListener('finish', this.#onTailEnd);
  }

  #holdTail(): void {
    this.#isTailHeld = true;
    this.#tail?.pause?.();
  }

  #resumeTail(): void {
    this.#isTailHeld = false;
    this.#tail?.resume?.();
  }

  #needsEnd(): boolean {
    return this.#isTailHeld && this.bufferLength === 0 && hasIdleDestination(stateOf(this));
  }

  #isOverLimit(): boolean {
    if (this.objectMode) return this.bufferLength >= UNREAD_LIMIT_OBJECTS;
    return this.bufferLength >= Math.max(UNREAD_LIMIT_BYTES, this.#wantedLength);
  }

  readonly #onHeadDrain = (): void => {
    this.#isHeadFull = false;
    this.emit('drain');
  };

  readonly #onTailData = (chunk: Write): void => {
    if (!this.destroyed && !super.write(chunk) && this.#isOverLimit()) this.#holdTail();
  };

  readonly #onTailEnd = (): void => void super.end();

  #onError(member: Member, error: unknown): void {
    this.#members[this.#members.lastIndexOf(member) + 1]?.emit('error', error);
    if (this.#isConstructed) {
      if (stateOf(this).error !== error) this.emit('error', error);
      return;
    }
    // Nobody can listen yet. A listener added in this tick is told, and without one the error is thrown.
    stateOf(this).error = error;
    process.nextTick(() => {
      if (this.listenerCount('error') === 0) this.emit('error', error);
    });
  }
}

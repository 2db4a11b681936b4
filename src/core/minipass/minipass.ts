import { enterObjectMode, passesUntouched, setEncoding } from './chunks.js';
import { emitData } from './deliver.js';
import { destroy, destroyOnAbort } from './destroy.js';
import { isStream } from './detect.js';
import { Emitter, type EventName, type Listener } from './emitter.js';
import { afterDataListenerLeft, emitEvent, greetListener } from './events.js';
import { pauseFlow, read, startFlow } from './flow.js';
import { ChunkIterator, iterateSync } from './iterate.js';
import { describePipes, forgetFullPipes, pipe, unpipe } from './pipes.js';
import { type Collected, collect, concat, whenEnded } from './promises.js';
import { relay } from './relay.js';
import {
  bufferLength,
  createState,
  type Destination,
  type Host,
  type Pipe,
  STATE,
  type State,
} from './state.js';
import type * as Types from './types.js';
import { end, finishDirectWrite, write } from './write.js';

type Handler<Arguments extends unknown[]> = (...args: Arguments) => unknown;

/**
 * A pass-through stream that hands each chunk on inside the `write` that brought it, and keeps chunks
 * only while nobody takes them. To transform data, override `write` and give the result to `super.write`.
 */
export class Minipass<
  Read = Buffer,
  Write = Read extends Types.BufferOrString ? Types.ContiguousData : Read,
  Events extends Types.Events<Read> = Types.Events<Read>,
> extends Emitter {
  declare private readonly [STATE]: State;
  /** False once `end()` has been called. */
  declare writable: boolean;
  /** False once `end` has been emitted. */
  declare readable: boolean;

  constructor(...args: Types.ConstructorArguments<Read>);
  constructor(options?: Types.SharedOptions) {
    super();
    const state = createState(this as unknown as Host, plainEmit);
    this[STATE] = state;
    this.writable = true;
    this.readable = true;
    if (!options) return;
    if (options.objectMode) enterObjectMode(state);
    else if (options.encoding) setEncoding(state, options.encoding);
    if (options.async) state.isAsync = true;
    if (options.signal) destroyOnAbort(state, options.signal);
  }

  static get isStream(): typeof isStream {
    return isStream;
  }

  /** Returns false when the next chunk would be buffered: wait for `drain` then. */
  write(chunk: Write, callback?: Types.Callback): boolean;
  write(chunk: Write, encoding?: Types.Encoding, callback?: Types.Callback): boolean;
  write(chunk: Write, encoding?: unknown, callback?: unknown): boolean {
    const state = this[STATE];
    const dest = state.direct;
    // `emit` can be replaced on the instance at any time, so that one fact cannot be cached.
    if (
      dest === null ||
      encoding !== undefined ||
      callback !== undefined ||
      this.emit !== state.plainEmit ||
      !passesUntouched(state, chunk)
    ) {
      return write(state, chunk, encoding, callback);
    }
    const only = state.pipes as Pipe;
    if (only.plainDest !== null) return relay(state, chunk, plainWrite);
    if (dest.write(chunk) === false) return finishDirectWrite(only, chunk, true);
    if (state.direct !== dest) return finishDirectWrite(only, chunk, false);
    return true;
  }

  /** No more will be written. `end` is emitted, and the callback called, once all has been read. */
  end(callback?: Types.Callback): this;
  end(chunk: Write, callback?: Types.Callback): this;
  end(chunk: Write, encoding?: Types.Encoding, callback?: Types.Callback): this;
  end(chunk?: unknown, encoding?: unknown, callback?: unknown): this {
    end(this[STATE], chunk, encoding, callback);
    return this;
  }

  /** Takes `length` bytes or characters, all of them, or one object. Null if that much is not there. */
  read(length?: number | null): Read | null {
    return read(this[STATE], length) as Read | null;
  }

  pause(): void {
    pauseFlow(this[STATE]);
  }

  /** Lets data flow. With no destination and no `data` listener, it is thrown away. */
  resume(): void {
    forgetFullPipes(this[STATE]);
    startFlow(this[STATE]);
  }

  pipe<Dest extends Types.Writable>(dest: Dest, options?: Types.PipeOptions): Dest {
    pipe(this[STATE], dest as Destination, dest.write === plainWrite, options);
    return dest;
  }

  unpipe<Dest extends Types.Writable>(dest: Dest): void {
    unpipe(this[STATE], dest as Destination);
  }

  /** Drops what is buffered, calls `close()` if the stream has one, and emits `error` if given one. */
  destroy(error?: unknown): this {
    destroy(this[STATE], error);
    return this;
  }

  setEncoding(encoding: Types.Encoding): void {
    setEncoding(this[STATE], encoding);
  }

  /** Settles at `end` or `error`. It does not start the flow. */
  promise(): Promise<void> {
    return whenEnded(this[STATE]);
  }

  /** Reads the whole stream as a list of chunks. */
  collect(): Promise<Collected<Read>> {
    return collect(this[STATE], this.promise());
  }

  /** Reads the whole stream as one buffer or string. */
  concat(): Promise<Read> {
    return concat(this[STATE], () => this.collect()) as Promise<Read>;
  }

  [Symbol.iterator](): Generator<Read, void, void> {
    return iterateSync(this[STATE]);
  }

  [Symbol.asyncIterator](): AsyncGenerator<Read, void, void> {
    return new ChunkIterator(this[STATE]);
  }

  override emit<Event extends keyof Events>(event: Event, ...args: Events[Event]): boolean {
    if (event === 'data') return emitData(this[STATE], args[0]);
    return emitEvent(this[STATE], event as EventName, args);
  }

  override on<Event extends keyof Events>(event: Event, listener: Handler<Events[Event]>): this {
    super.on(event as EventName, listener as Listener);
    greetListener(this[STATE], event as EventName, listener as Listener);
    return this;
  }

  override addListener<Event extends keyof Events>(event: Event, listener: Handler<Events[Event]>): this {
    return this.on(event, listener);
  }

  override off<Event extends keyof Events>(event: Event, listener: Handler<Events[Event]>): this {
    super.off(event as EventName, listener as Listener);
    if (event === 'data') afterDataListenerLeft(this[STATE]);
    return this;
  }

  override removeListener<Event extends keyof Events>(event: Event, listener: Handler<Events[Event]>): this {
    return this.off(event, listener);
  }

  override removeAllListeners<Event extends keyof Events>(event?: Event): this {
    if (event === undefined) super.removeAllListeners();
    else super.removeAllListeners(event as EventName);
    if (event === undefined || event === 'data') afterDataListenerLeft(this[STATE]);
    return this;
  }

  override prependListener(...args: Parameters<NodeJS.EventEmitter['prependListener']>): this {
    super.prependListener(...args);
    if (args[0] === 'data') this[STATE].direct = null;
    return this;
  }

  /** Bytes, characters or objects waiting to be read. */
  get bufferLength(): number {
    return bufferLength(this[STATE]);
  }

  get encoding(): BufferEncoding | null {
    return this[STATE].encoding;
  }

  set encoding(encoding: BufferEncoding | null) {
    setEncoding(this[STATE], encoding);
  }

  /** Can be turned on, never off. */
  get objectMode(): boolean {
    return this[STATE].isObjectMode;
  }

  set objectMode(isOn: boolean) {
    if (isOn) enterObjectMode(this[STATE]);
  }

  /** Can be turned on, never off. */
  get async(): boolean {
    return this[STATE].isAsync;
  }

  set async(isOn: boolean) {
    if (!isOn) return;
    this[STATE].isAsync = true;
    this[STATE].direct = null;
  }

  /** Only the `signal` option sets this. */
  get aborted(): boolean {
    return this[STATE].isAborted;
  }

  set aborted(_ignored: boolean) {}

  get flowing(): boolean {
    return this[STATE].isFlowing;
  }

  get paused(): boolean {
    return this[STATE].isPaused;
  }

  get destroyed(): boolean {
    return this[STATE].isDestroyed;
  }

  get emittedEnd(): boolean {
    return this[STATE].hasEmittedEnd;
  }
}

export declare namespace Minipass {
  type Encoding = Types.Encoding;
  type Writable = Types.Writable;
  type Readable = Types.Readable;
  type DualIterable<Chunk> = Iterable<Chunk> & AsyncIterable<Chunk>;
  interface Events<Read = Buffer> extends Types.Events<Read> {}
  type ContiguousData = Types.ContiguousData;
  type BufferOrString = Types.BufferOrString;
  type SharedOptions = Types.SharedOptions;
  type EncodingOptions = Types.EncodingOptions;
  type BufferOptions = Types.BufferOptions;
  type ObjectModeOptions = Types.ObjectModeOptions;
  type Options<Read> = Types.Options<Read>;
}

const { emit: plainEmit, write: plainWrite } = Minipass.prototype;

defineSnapshot('pipes', describePipes);
defineSnapshot('buffer', (state) => state.queue?.toArray() ?? []);

/** A view for debugging. It has no type and yields to assignment, since subclasses use these names too. */
function defineSnapshot(name: string, describe: (state: State) => unknown[]): void {
  Object.defineProperty(Minipass.prototype, name, {
    configurable: true,
    get(): unknown[] {
      return describe(this[STATE]);
    },
    set(value: unknown): void {
      Object.defineProperty(this, name, { value, writable: true, enumerable: true, configurable: true });
    },
  });
}

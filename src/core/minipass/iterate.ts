import { flowIfAllHaveRoom } from './pipes.js';
import { destroyedError } from './promises.js';
import { bufferLength, DESTROYED, type State } from './state.js';

type Step<Chunk> = IteratorResult<Chunk, void>;

/** Gives what is buffered now, and leaves the stream paused. */
export function iterateSync<Chunk>(state: State): Generator<Chunk, void, void> {
  state.isDiscarding = false;
  const { stream, error: earlierError } = state;
  let isDone = false;
  const stop = (): Step<Chunk> => {
    stream.pause();
    stream.off('end', stop).off(DESTROYED, stop);
    isDone = true;
    return { done: true, value: undefined };
  };
  stream.on(DESTROYED, stop).on('end', stop);
  const iterator = {
    next(): Step<Chunk> {
      const value = isDone || state.error !== earlierError ? null : stream.read();
      return value === null ? stop() : { done: false, value: value as Chunk };
    },
    return: stop,
    throw: stop,
    [Symbol.iterator]: () => iterator,
    [Symbol.dispose]: () => void stop(),
  };
  return iterator as Generator<Chunk, void, void>;
}

/** Reads what is buffered; when nothing is, lets the stream flow for one chunk and pauses it again. */
export class ChunkIterator<Chunk> implements AsyncGenerator<Chunk, void, void> {
  readonly #state: State;
  /** Chunks that came while no call of `next` was waiting. */
  readonly #held: Chunk[] = [];
  #heldTaken = 0;
  readonly #waiting: PromiseWithResolvers<Step<Chunk>>['resolve'][] = [];
  #failure: { error: unknown } | null = null;
  #isWatching = false;
  #isListening = false;
  #hasSeenEnd = false;
  #isDone = false;

  constructor(state: State) {
    this.#state = state;
    state.isDiscarding = false;
  }

  next(): Promise<Step<Chunk>> {
    if (this.#isDone) return Promise.resolve({ done: true, value: undefined });
    if (!this.#isWatching) this.#watch();
    const step = this.#waiting.length === 0 ? (this.#takeHeld() ?? this.#read()) : null;
    if (step !== null) return Promise.resolve(step);
    return new Promise((resolve) => {
      this.#waiting.push(resolve);
      if (this.#failure !== null || this.#hasSeenEnd) this.#finish();
      else this.#listen();
    });
  }

  return(): Promise<Step<Chunk>> {
    this.#failure = null;
    this.#finish();
    return this.next();
  }

  throw(): Promise<Step<Chunk>> {
    return this.return();
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.return();
  }

  #takeHeld(): Step<Chunk> | null {
    if (this.#held.length === 0) return null;
    const value = this.#held[this.#heldTaken++] as Chunk;
    if (this.#heldTaken === this.#held.length) this.#held.length = this.#heldTaken = 0;
    return { done: false, value };
  }

  #read(): Step<Chunk> | null {
    const state = this.#state;
    // Deferred chunks, and the decoder's last bytes, reach only a listener.
    if (state.isMidCharacter || (this.#isListening && state.deferredChunks !== 0)) return null;
    const hasChunk = bufferLength(state) !== 0;
    if (hasChunk) this.#stopListening();
    const value = state.stream.read() as Chunk;
    // A subclass may make data inside `read`, which the listener has then seen too.
    if (this.#held.length !== 0) return this.#takeHeld();
    if (value !== null || hasChunk) return { done: false, value };
    if (state.isEnded && !state.isDestroyed) this.#hasSeenEnd = true;
    return null;
  }

  #watch(): void {
    const state = this.#state;
    this.#isWatching = true;
    state.stream.on('error', this.#onError).on(DESTROYED, this.#onDestroyed).on('end', this.#onEnd);
    if (state.error) this.#onError(state.error);
    else if (state.isDestroyed) setImmediate(this.#onDestroyed);
  }

  #listen(): void {
    if (!this.#isListening) {
      this.#isListening = true;
      this.#state.stream.on('data', this.#onData);
    }
    if (this.#waiting.length !== 0 && !this.#state.isFlowing) flowIfAllHaveRoom(this.#state);
  }

  #stopListening(): void {
    if (!this.#isListening) return;
    this.#isListening = false;
    this.#state.stream.off('data', this.#onData);
  }

  #finish(): void {
    this.#isDone = true;
    this.#stopListening();
    const stream = this.#state.stream;
    stream.off('error', this.#onError).off(DESTROYED, this.#onDestroyed).off('end', this.#onEnd);
    stream.pause();
    if (this.#failure !== null) this.#waiting.shift()?.(Promise.reject(this.#failure.error));
    for (const resolve of this.#waiting.splice(0)) resolve({ done: true, value: undefined });
  }

  readonly #onData = (value: Chunk): void => {
    const resolve = this.#waiting.shift();
    if (resolve === undefined) this.#held.push(value);
    else resolve({ done: false, value });
    if (this.#waiting.length === 0) this.#state.stream.pause();
  };

  readonly #onEnd = (): void => {
    this.#hasSeenEnd = true;
    if (this.#waiting.length !== 0) this.#finish();
  };

  readonly #onError = (error: unknown): void => {
    this.#failure ??= { error };
    if (this.#waiting.length !== 0) this.#finish();
  };

  readonly #onDestroyed = (): void => {
    if (!this.#state.hasEmittedEnd) this.#onError(destroyedError());
  };
}

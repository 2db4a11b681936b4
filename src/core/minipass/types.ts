import type { EventEmitter } from 'node:events';

export type Encoding = BufferEncoding | 'buffer' | null;
export type BufferOrString = Buffer | string;
export type ContiguousData = Buffer | ArrayBufferLike | ArrayBufferView | string;
export type Callback = () => void;

/** Anything that can be piped to. */
export type Writable = EventEmitter & {
  end(): unknown;
  write(chunk: never, ...rest: never[]): unknown;
};

/** Anything that can be piped from. */
export type Readable = EventEmitter & {
  pause(): unknown;
  resume(): unknown;
  pipe(destination: never, ...rest: never[]): unknown;
};

export interface PipeOptions {
  /** End the destination when the source ends. Default: true. */
  end?: boolean;
  /** Emit the source's errors on the destination too. Default: false. */
  proxyErrors?: boolean;
}

/** The arguments of each event. Those of an event not listed are `unknown[]`. */
export interface Events<Read = Buffer> extends Record<string | symbol, unknown[]> {
  readable: [];
  data: [chunk: Read];
  error: [error: unknown];
  abort: [reason: unknown];
  drain: [];
  resume: [];
  end: [];
  finish: [];
  prefinish: [];
  close: [];
}

export type SharedOptions = {
  /** Deliver data and the end in a microtask, not inside the call that caused them. */
  async?: boolean;
  /** Destroys the stream when aborted. */
  signal?: AbortSignal;
  /** Give out strings in this encoding, not buffers. */
  encoding?: Encoding;
  /** Give out every value as it was written. */
  objectMode?: boolean;
};
export type EncodingOptions = SharedOptions & { encoding: BufferEncoding; objectMode?: false };
export type BufferOptions = SharedOptions & { encoding?: null | 'buffer'; objectMode?: false };
export type ObjectModeOptions = SharedOptions & { objectMode: true; encoding?: null };

/** The options that make a stream give out chunks of type `Read`. */
export type Options<Read> =
  | ObjectModeOptions
  | (Read extends string ? EncodingOptions : Read extends Buffer ? BufferOptions : SharedOptions);

/** Options may be left out only by a stream of buffers. */
export type ConstructorArguments<Read> =
  [ObjectModeOptions] | (Read extends Buffer ? [] | [Options<Read>] : [Options<Read>]);

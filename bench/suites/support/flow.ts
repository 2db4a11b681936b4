// Sources and destinations for the `core` suite. They are the same for every library, so only the streams differ.
import { EventEmitter } from 'node:events';
import type { Chunk, ChunkKind, Destination, Through } from './families.js';

const DISTINCT_CHUNKS = 61;

export type Pace = 'fast' | 'slow';

/** Lengths vary, so that a checksum of them shows a chunk that is lost, doubled or out of turn. */
export function chunksOf(kind: ChunkKind, count: number): Chunk[] {
  const distinct = Array.from({ length: DISTINCT_CHUNKS }, (_, index) => {
    const bytes = Buffer.alloc(64 + index, 'log line ');
    return kind === 'buffers' ? bytes : kind === 'strings' ? bytes.toString() : { length: bytes.length };
  });
  return Array.from({ length: count }, (_, index) => distinct[index % DISTINCT_CHUNKS] as Chunk);
}

export function addToChecksum(checksum: number, chunk: Chunk): number {
  return (Math.imul(checksum, 31) + chunk.length) & 0x3fffffff;
}

/** Writes until told to wait; or, when slow, one chunk for each turn of the event loop. */
export function feed(stream: Through, chunks: readonly Chunk[], pace: Pace): void {
  let index = 0;
  let isWaiting = false;
  const pump = (): void => {
    while (index < chunks.length) {
      isWaiting = !stream.write(chunks[index++] as Chunk);
      if (isWaiting) return;
      if (pace === 'slow') return void setImmediate(pump);
    }
    stream.end();
  };
  stream.on('drain', () => {
    if (!isWaiting) return;
    isWaiting = false;
    if (pace === 'slow') setImmediate(pump);
    else pump();
  });
  pump();
}

/** A slow one finishes one chunk for each turn of the event loop, so ignoring its back-pressure gains nothing. */
export class Sink extends EventEmitter implements Destination {
  readonly writable = true;
  /** Of all that it was given, once it has finished. */
  readonly checksum: Promise<number>;
  readonly #isSlow: boolean;
  readonly #twin: Sink | undefined;
  #sum = 0;
  #pending = 0;
  #hasEnded = false;

  /** `twin` gets a copy of everything, for a library that pipes to one destination only. */
  constructor(pace: Pace, twin?: Sink) {
    super();
    this.#isSlow = pace === 'slow';
    this.#twin = twin;
    this.checksum = new Promise((resolve) => this.once('finish', () => resolve(this.#sum)));
  }

  write(chunk: Chunk): boolean {
    this.#twin?.write(chunk);
    this.#sum = addToChecksum(this.#sum, chunk);
    if (!this.#isSlow) return true;
    if (this.#pending++ === 0) setImmediate(this.#finishOne);
    return false;
  }

  end(): void {
    this.#twin?.end();
    this.#hasEnded = true;
    if (this.#pending === 0) this.emit('finish');
  }

  readonly #finishOne = (): void => {
    if (--this.#pending > 0) setImmediate(this.#finishOne);
    else this.emit(this.#hasEnded ? 'finish' : 'drain');
  };
}

import { Buffer } from 'node:buffer';
import { DESTROYED, type State } from './state.js';

export type Collected<Chunk> = Chunk[] & { dataLength: number };

export function whenEnded(state: State): Promise<void> {
  return new Promise((resolve, reject) => {
    const stream = state.stream;
    stream.on(DESTROYED, () => reject(destroyedError()));
    stream.on('error', reject);
    stream.on('end', () => resolve());
    // Not at once: a second `destroy` may be about to give the cause.
    if (state.isDestroyed && !state.error && !state.hasEmittedEnd) setImmediate(reject, destroyedError());
  });
}

/** Gathers the chunks until `ended`, which must exist first: listening for data may end the stream at once. */
export async function collect<Chunk>(state: State, ended: Promise<void>): Promise<Collected<Chunk>> {
  const chunks = Object.assign([] as Chunk[], { dataLength: 0 });
  state.stream.on('data', (chunk: Chunk) => {
    chunks.push(chunk);
    if (!state.isObjectMode) chunks.dataLength += (chunk as Buffer | string).length;
  });
  await ended;
  return chunks;
}

export async function concat(state: State, gather: () => Promise<unknown[]>): Promise<unknown> {
  refuseObjects(state);
  const chunks = await gather();
  refuseObjects(state);
  if (state.encoding === null) return Buffer.concat(chunks as Buffer[]);
  return chunks.join('');
}

export function destroyedError(): Error {
  return new Error('stream destroyed');
}

function refuseObjects(state: State): void {
  if (state.isObjectMode) throw new Error('cannot concat in objectMode');
}

// What a written value becomes: itself, a buffer or a string, by the stream's mode.
import { Buffer } from 'node:buffer';
import { StringDecoder } from 'node:string_decoder';
import { isAnyArrayBuffer } from 'node:util/types';
import { ChunkQueue } from './chunk-queue.js';
import { bufferLength, Passes, type State } from './state.js';
import type { Encoding } from './types.js';

/** Whether `chunk`, written with no encoding, is not empty and comes out as it went in. */
export function passesUntouched(state: State, chunk: unknown): boolean {
  const passes = state.passes;
  if (passes === Passes.Buffers) {
    // Cheaper than `instanceof`. A subclass of Buffer takes the long way, to the same end.
    return (chunk as Buffer | undefined)?.constructor === Buffer && (chunk as Buffer).length !== 0;
  }
  if (passes === Passes.Strings) return typeof chunk === 'string' && chunk.length !== 0;
  return passes === Passes.Anything;
}

/** Views binary data of any kind as a buffer. A value that is neither that nor text turns object mode on. */
export function admit(state: State, chunk: unknown): unknown {
  if (typeof chunk === 'string' || chunk instanceof Buffer) return chunk;
  if (ArrayBuffer.isView(chunk)) return Buffer.from(chunk.buffer, chunk.byteOffset, chunk.byteLength);
  if (isAnyArrayBuffer(chunk)) return Buffer.from(chunk);
  enterObjectMode(state);
  return chunk;
}

/** Converts text or bytes to what the stream gives out. */
export function convert(state: State, chunk: Buffer | string, encoding: BufferEncoding): Buffer | string {
  if (typeof chunk !== 'string') return state.encoding === null ? chunk : decode(state, chunk);
  if (state.encoding === null) return Buffer.from(chunk, encoding);
  const isSame = encoding === state.encoding || (state.passes === Passes.Strings && isUtf8(encoding));
  return isSame && !state.isMidCharacter ? chunk : decode(state, Buffer.from(chunk, encoding));
}

export function setEncoding(state: State, wanted: Encoding | undefined): void {
  if (state.isObjectMode) throw new Error('cannot set encoding in objectMode');
  const encoding = !wanted || wanted === 'buffer' ? null : wanted;
  if (encoding === state.encoding) return;
  if (state.encoding !== null && (state.isMidCharacter || bufferLength(state) !== 0)) {
    throw new Error('cannot change encoding');
  }
  // A UTF-8 stream may never meet a buffer. Any other needs its decoder, which also checks the name.
  state.decoder = encoding === null || isUtf8(encoding) ? null : new StringDecoder(encoding);
  state.encoding = encoding;
  updatePasses(state);
  if (encoding === null) state.queue = null;
  else rebuildQueue(state, (chunk) => (typeof chunk === 'string' ? chunk : decode(state, chunk as Buffer)));
}

export function enterObjectMode(state: State): void {
  if (state.isObjectMode) return;
  state.isObjectMode = true;
  state.passes = Passes.Anything;
  if (state.queue !== null) rebuildQueue(state, (chunk) => chunk);
}

function decode(state: State, bytes: Buffer): string {
  state.decoder ??= new StringDecoder(state.encoding as BufferEncoding);
  const text = state.decoder.write(bytes);
  const isMidCharacter = (state.decoder as { lastNeed?: number }).lastNeed !== 0;
  if (isMidCharacter !== state.isMidCharacter) {
    state.isMidCharacter = isMidCharacter;
    updatePasses(state);
  }
  return text;
}

function updatePasses(state: State): void {
  if (state.encoding === null) state.passes = Passes.Buffers;
  else state.passes = isUtf8(state.encoding) && !state.isMidCharacter ? Passes.Strings : Passes.Nothing;
}

function rebuildQueue(state: State, change: (chunk: unknown) => unknown): void {
  const old = state.queue;
  if (old === null) return;
  state.queue = new ChunkQueue(state.isObjectMode);
  while (old.count !== 0) state.queue.push(change(old.shift()));
}

function isUtf8(encoding: string): boolean {
  return encoding === 'utf8' || encoding === 'utf-8';
}

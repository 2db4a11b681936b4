// The way in, for every write that cannot go straight to one destination.
import type { Buffer } from 'node:buffer';
import { ChunkQueue } from './chunk-queue.js';
import { admit, convert } from './chunks.js';
import { defer, deliver, endIfDone, sendData, waitFor } from './deliver.js';
import { flush, sendReadable } from './flow.js';
import { serveIdleDestination } from './pipes.js';
import { rethrow } from './sibling-errors.js';
import { bufferLength, type Pipe, type State } from './state.js';
import type { Callback } from './types.js';

export function write(state: State, chunk: unknown, encoding: unknown, callback: unknown): boolean {
  if (state.isAborted || state.isEnded || state.isDestroyed) return refuse(state);

  const value = state.isObjectMode ? chunk : admit(state, chunk);
  if (state.isObjectMode) accept(state, value);
  else if ((value as Buffer | string).length !== 0) {
    const from = typeof encoding === 'string' && encoding !== '' ? (encoding as BufferEncoding) : 'utf8';
    accept(state, convert(state, value as Buffer | string, from));
  }
  sendReadable(state);

  const done = (typeof encoding === 'function' ? encoding : callback) as Callback | undefined;
  if (done) {
    if (state.isAsync) defer(done, undefined);
    else done();
  }
  return state.isFlowing;
}

/** Does the rest of a direct write whose destination was full, or changed the stream from inside its `write`. */
export function finishDirectWrite(pipe: Pipe, chunk: unknown, isFull: boolean): boolean {
  const state = pipe.src;
  if (isFull) waitFor(state, pipe);
  deliver(state, pipe.next, chunk);
  sendReadable(state);
  return state.isFlowing;
}

export function end(state: State, chunk: unknown, encoding: unknown, callback: unknown): void {
  const stream = state.stream;
  let done = callback;
  if (typeof chunk === 'function') done = chunk;
  if (typeof encoding === 'function') done = encoding;
  // `end(null)` is a common way to say "no more", and must not turn object mode on.
  const isChunk = state.isObjectMode ? chunk !== undefined : Boolean(chunk) || chunk === '';
  if (isChunk && typeof chunk !== 'function') {
    try {
      stream.write(chunk, typeof encoding === 'function' ? 'utf8' : encoding);
    } catch (error) {
      rethrow(error, endInput, state, done);
    }
  }
  endInput(state, done);
}

function endInput(state: State, done: unknown): void {
  const stream = state.stream;
  if (done) stream.once('end', done as Callback);
  state.direct = null;
  state.isEnded = true;
  stream.writable = false;
  if (state.isFlowing || !state.isPaused) endIfDone(state);
  else serveIdleDestination(state);
}

function accept(state: State, chunk: unknown): void {
  // A listener may write while the queue is being sent. Older chunks go first.
  if (state.isFlowing && bufferLength(state) !== 0) {
    try {
      flush(state);
    } catch (error) {
      rethrow(error, sendOrQueue, state, chunk);
    }
  }
  sendOrQueue(state, chunk);
}

function sendOrQueue(state: State, chunk: unknown): void {
  if (state.isFlowing) sendData(state, chunk);
  else {
    state.queue ??= new ChunkQueue(state.isObjectMode);
    state.queue.push(chunk);
  }
}

function refuse(state: State): boolean {
  if (state.isAborted) return false;
  if (state.isEnded) throw new Error('write after end');
  state.stream.emit('error', writeAfterDestroyError());
  return true;
}

export function writeAfterDestroyError(): Error {
  const error = new Error('Cannot call write after a stream was destroyed');
  return Object.assign(error, { code: 'ERR_STREAM_DESTROYED' });
}

// The way out: data to the destinations and listeners, then the end.
import { EventEmitter } from 'node:events';
import { notify } from './emitter.js';
import { wakeNodePipeline } from './node-pipeline.js';
import { hold, isSiblingError, rethrow, throwHeld } from './sibling-errors.js';
import { FAILURE_EVENTS, hasFailed, hasQueuedChunks, type Pipe, type State } from './state.js';

/** Does what `stream.emit('data', chunk)` does, and calls it only if someone has replaced it. */
export function sendData(state: State, chunk: unknown): void {
  const stream = state.stream;
  if (stream.emit === state.plainEmit) emitData(state, chunk);
  else stream.emit('data', chunk);
}

export function emitData(state: State, chunk: unknown): boolean {
  if (state.isDestroyed) return false;
  if (!state.isObjectMode && !chunk) {
    // Half a character decodes to nothing, and may have been all that the end was waiting for.
    if (state.deferredChunks === 0) endIfDone(state);
    return false;
  }
  if (!state.isAsync) return deliver(state, state.pipes, chunk);
  deliverLater(state, chunk);
  return true;
}

/** Gives a chunk to the destinations from `first` on, then to the listeners. */
export function deliver(state: State, first: Pipe | null, chunk: unknown): boolean {
  let pipe = first;
  state.deliveries++;
  try {
    for (; pipe !== null; pipe = pipe.next) {
      if (!pipe.isRemoved && pipe.dest.write(chunk) === false) waitFor(state, pipe);
    }
  } catch (error) {
    state.deliveries--;
    deliverPast(pipe as Pipe, chunk, error);
  }
  state.deliveries--;
  const wasHeard = !state.isDiscarding && callDataListeners(state, chunk);
  endIfDone(state);
  return wasHeard;
}

export function waitFor(state: State, pipe: Pipe): void {
  pipe.isFull = true;
  state.stream.pause();
  state.isHeld = !state.isFlowing;
  if (pipe.onStall !== null && (!state.isFlushing || hasFailed(pipe.dest))) pipe.onStall();
}

/** Emits the end-like events, once `end()` has been called and the last chunk has left. */
export function endIfDone(state: State): void {
  // Asked here, where it is inlined: an ended stream comes by for each chunk of its queue.
  if (state.isEnded && !hasQueuedChunks(state)) endOnce(state);
}

export function emitEnd(state: State): boolean {
  if (state.hasEmittedEnd) return false;
  state.hasEmittedEnd = true;
  state.stream.readable = false;
  if (!state.isAsync) return deliverEnd(state);
  defer(deliverEnd, state);
  return true;
}

/** Emits an event that happens once, and lets go of its listeners. */
export function notifyOnce(state: State, event: string): boolean {
  const stream = state.stream;
  if (stream._events[event] === undefined) return false;
  const wasHeard = notify(stream, event);
  stream.removeAllListeners(event);
  return wasHeard;
}

export function unhook(state: State, pipe: Pipe): void {
  pipe.dest.removeListener('drain', pipe.onDrain);
  if (pipe.onError !== null) state.stream.removeListener('error', pipe.onError);
  if (pipe.onStall !== null)
    for (const event of FAILURE_EVENTS) pipe.dest.removeListener(event, pipe.onStall);
}

/** Runs `task` in a microtask, which is when an async stream does its work. */
export function defer<Argument>(task: (argument: Argument) => unknown, argument: Argument): void {
  void Promise.resolve().then(() => void task(argument));
}

// A function of its own, since a closure would make every call of `emitData` allocate.
function deliverLater(state: State, chunk: unknown): void {
  state.deferredChunks++;
  void Promise.resolve().then(() => {
    state.deferredChunks--;
    deliver(state, state.pipes, chunk);
  });
}

function deliverPast(thrower: Pipe, chunk: unknown, error: unknown): never {
  const state = thrower.src;
  const hasSiblings = thrower.next !== null || (state.pipes !== null && state.pipes !== thrower);
  throwHeld(hold(null, error, hasSiblings || isSiblingError(error)), deliver, state, thrower.next, chunk);
}

function callDataListeners(state: State, chunk: unknown): boolean {
  const stream = state.stream;
  const listeners = stream._events.data;
  if (listeners === undefined) return false;
  if (typeof listeners === 'function') listeners.call(stream, chunk);
  else EventEmitter.prototype.emit.call(stream, 'data', chunk);
  return true;
}

function endOnce(state: State): void {
  if (state.isEmittingEnd || state.hasEmittedEnd || state.isDestroyed) return;
  const stream = state.stream;
  state.isEmittingEnd = true;
  if (stream._events.drain !== undefined) wakeNodePipeline(stream);
  try {
    stream.emit('end');
  } catch (error) {
    rethrow(error, emitFinish, state);
  }
  emitFinish(state);
}

function emitFinish(state: State): void {
  const stream = state.stream;
  stream.emit('prefinish');
  stream.emit('finish');
  if (state.isClosed) stream.emit('close');
  state.isEmittingEnd = false;
}

function deliverEnd(state: State): boolean {
  const rest = state.isMidCharacter ? state.decoder?.end() : '';
  state.isMidCharacter = false;
  const hasSiblings = Boolean(state.pipes?.next);
  let errors: unknown[] | null = null;
  if (rest) {
    for (let pipe = state.pipes; pipe !== null; pipe = pipe.next) {
      try {
        if (!pipe.isRemoved) pipe.dest.write(rest);
      } catch (error) {
        errors = hold(errors, error, hasSiblings || isSiblingError(error));
      }
    }
    if (!state.isDiscarding) callDataListeners(state, rest);
  }
  for (let pipe = state.pipes; pipe !== null; pipe = pipe.next) {
    if (pipe.isRemoved) continue;
    unhook(state, pipe);
    try {
      if (pipe.endsDest) pipe.dest.end();
    } catch (error) {
      errors = hold(errors, error, hasSiblings || isSiblingError(error));
    }
  }
  if (errors !== null) throwHeld(errors, notifyOnce, state, 'end');
  return notifyOnce(state, 'end');
}

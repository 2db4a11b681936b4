// Starting and stopping the flow, and taking chunks from the queue.
import type { ChunkQueue } from './chunk-queue.js';
import { endIfDone, sendData } from './deliver.js';
import { hold, isSiblingError, rethrow, throwHeld } from './sibling-errors.js';
import { bufferLength, hasDataListener, hasQueuedChunks, reroute, type State } from './state.js';

export function startFlow(state: State): void {
  if (state.isDestroyed) return;
  if (state.pipes === null && !hasDataListener(state)) state.isDiscarding = true;
  state.isPaused = false;
  state.isHeld = false;
  state.isFlowing = true;
  reroute(state);

  const stream = state.stream;
  if (stream.emit !== state.plainEmit || stream._events.resume !== undefined) stream.emit('resume');
  if (hasQueuedChunks(state)) {
    state.isFlushing = true;
    try {
      flush(state);
    } catch (error) {
      state.isFlushing = false;
      rethrow(error, drainIfEmpty, state);
    }
    state.isFlushing = false;
    drainIfEmpty(state);
  } else if (state.isEnded) endIfDone(state);
  else sendDrain(state);
}

export function pauseFlow(state: State): void {
  state.direct = null;
  state.isFlowing = false;
  state.isPaused = true;
  state.isHeld = false;
  state.isDiscarding = false;
}

/** Sends the queue, which must not be empty, until it is or a consumer pauses the stream. */
export function flush(state: State): void {
  let errors: unknown[] | null = null;
  do {
    try {
      sendData(state, (state.queue as ChunkQueue).shift());
    } catch (error) {
      errors = hold(errors, error, isSiblingError(error));
    }
  } while (state.isFlowing && hasQueuedChunks(state));
  reroute(state);
  if (errors !== null) throwHeld(errors);
}

export function read(state: State, wanted: number | null | undefined): unknown {
  if (state.isDestroyed) return null;
  state.isDiscarding = false;
  const available = bufferLength(state);
  // What half a character left in the queue cannot be read, and must not hold up the end.
  if (available === 0 && state.isEnded) state.queue = null;
  if (available === 0 || wanted === 0 || (wanted && wanted > available)) {
    endIfDone(state);
    return null;
  }
  const queue = state.queue as ChunkQueue;
  const length = wanted && wanted > 0 ? Math.ceil(wanted) : available;
  const chunk = state.isObjectMode ? queue.shift() : queue.take(length);
  sendData(state, chunk);
  drainIfEmpty(state);
  endIfDone(state);
  return chunk;
}

/** Tells readers that there is something to read, if there is. */
export function sendReadable(state: State): void {
  if (bufferLength(state) === 0) return;
  const stream = state.stream;
  if (stream.emit !== state.plainEmit || stream._events.readable !== undefined) stream.emit('readable');
}

export function drainIfEmpty(state: State): void {
  if (!hasQueuedChunks(state) && !state.isEnded) sendDrain(state);
}

function sendDrain(state: State): void {
  const stream = state.stream;
  const listeners = stream._events.drain;
  if (stream.emit !== state.plainEmit || typeof listeners === 'object') stream.emit('drain');
  else if (listeners !== undefined && !state.isDestroyed) {
    listeners.call(stream);
    endIfDone(state);
  }
}

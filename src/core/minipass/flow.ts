// Starting and stopping the flow, and taking chunks from the backlog.
import type { Backlog } from './backlog.js';
import { endIfDone, sendData } from './deliver.js';
import { bufferLength, hasBacklog, hasDataListener, reroute, type State } from './state.js';

export function startFlow(state: State): void {
  if (state.isDestroyed) return;
  if (state.pipes === null && !hasDataListener(state)) state.isDiscarding = true;
  state.isPaused = false;
  state.isFlowing = true;
  reroute(state);

  const stream = state.stream;
  if (stream.emit !== state.plainEmit || stream._events.resume !== undefined) stream.emit('resume');
  if (hasBacklog(state)) {
    flush(state);
    if (!hasBacklog(state) && !state.isEnded) sendDrain(state);
  } else if (state.isEnded) endIfDone(state);
  else sendDrain(state);
}

export function pauseFlow(state: State): void {
  state.direct = null;
  state.isFlowing = false;
  state.isPaused = true;
  state.isDiscarding = false;
}

/** Sends the backlog, which must not be empty, until it is or a consumer pauses the stream. */
export function flush(state: State): void {
  do sendData(state, (state.backlog as Backlog).shift());
  while (state.isFlowing && hasBacklog(state));
  reroute(state);
}

export function read(state: State, wanted: number | null | undefined): unknown {
  if (state.isDestroyed) return null;
  state.isDiscarding = false;
  const available = bufferLength(state);
  // What half a character left in the backlog cannot be read, and must not hold up the end.
  if (available === 0 && state.isEnded) state.backlog = null;
  if (available === 0 || wanted === 0 || (wanted && wanted > available)) {
    endIfDone(state);
    return null;
  }
  const backlog = state.backlog as Backlog;
  const length = wanted && wanted > 0 ? Math.ceil(wanted) : available;
  const chunk = state.isObjectMode ? backlog.shift() : backlog.take(length);
  sendData(state, chunk);
  if (!hasBacklog(state) && !state.isEnded) sendDrain(state);
  endIfDone(state);
  return chunk;
}

/** Tells readers that there is something to read, if there is. */
export function sendReadable(state: State): void {
  if (bufferLength(state) === 0) return;
  const stream = state.stream;
  if (stream.emit !== state.plainEmit || stream._events.readable !== undefined) stream.emit('readable');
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

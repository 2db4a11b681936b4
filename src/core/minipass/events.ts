// The events that a stream treats specially, when they are emitted and when they are listened to.
import { EventEmitter } from 'node:events';
import { defer, emitEnd, endIfDone, notifyOnce } from './deliver.js';
import { type EventName, type Listener, notify } from './emitter.js';
import { startFlow } from './flow.js';
import { postponeNodePipelineEnd } from './node-pipeline.js';
import { bufferLength, DESTROYED, hasDataListener, reroute, type State } from './state.js';

/** Emits any event but `data`. */
export function emitEvent(state: State, event: EventName, args: unknown[]): boolean {
  if (event === 'error') return emitError(state, args[0]);
  if (event === 'close') {
    state.isClosed = true;
    return (state.hasEmittedEnd || state.isDestroyed) && notifyOnce(state, event);
  }
  if (state.isDestroyed && event !== DESTROYED) return false;
  if (event === 'end') return emitEnd(state);
  if (event === 'finish' || event === 'prefinish') return notifyOnce(state, event);
  const wasHeard = EventEmitter.prototype.emit.call(state.stream, event, ...args);
  endIfDone(state);
  return wasHeard;
}

/** Starts the flow for a `data` listener, and tells a late listener what it missed. */
export function greetListener(state: State, event: EventName, listener: Listener): void {
  if (event === 'data') {
    state.direct = null;
    state.isDiscarding = false;
    if (state.pipes === null && !state.isFlowing) startFlow(state);
  } else if (event === 'readable') {
    if (bufferLength(state) !== 0) notify(state.stream, event);
  } else if (event === 'error') {
    if (!state.error) return;
    if (state.isAsync) defer(replayError, { state, listener });
    else replayError({ state, listener });
  } else if (state.hasEmittedEnd && (event === 'end' || event === 'finish' || event === 'prefinish')) {
    if (event === 'end') postponeNodePipelineEnd(state.stream);
    notifyOnce(state, event);
  }
}

/** With its last consumer gone, a stream keeps its data for the next one. */
export function afterDataListenerLeft(state: State): void {
  if (state.pipes === null && !state.isDiscarding && !hasDataListener(state)) state.isFlowing = false;
  reroute(state);
}

function emitError(state: State, error: unknown): boolean {
  const stream = state.stream;
  state.error = error;
  const isIgnored = state.hasSignal && stream._events.error === undefined;
  const wasHeard = !isIgnored && EventEmitter.prototype.emit.call(stream, 'error', error);
  endIfDone(state);
  return wasHeard;
}

function replayError({ state, listener }: { state: State; listener: Listener }): void {
  listener.call(state.stream, state.error);
}

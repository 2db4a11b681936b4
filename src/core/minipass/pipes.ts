import { defer, unhook } from './deliver.js';
import { drainIfEmpty, startFlow } from './flow.js';
import { isSiblingError } from './sibling-errors.js';
import {
  type Destination,
  FAILURE_EVENTS,
  hasDataListener,
  hasFailed,
  hasIdleDestination,
  type Pipe,
  reroute,
  STATE,
  type State,
  stateOf,
} from './state.js';
import type { PipeOptions } from './types.js';

export function pipe(
  state: State,
  dest: Destination,
  isPlain: boolean,
  options: PipeOptions | undefined,
): void {
  if (state.isDestroyed) return;
  state.isDiscarding = false;
  const endsDest = options?.end !== false && !isStandardOutput(dest);
  if (state.hasEmittedEnd) {
    if (endsDest) dest.end();
    return;
  }

  const added: Pipe = {
    src: state,
    dest,
    plainDest: isPlain ? (stateOf(dest) ?? null) : null,
    endsDest,
    onDrain: () => {
      added.isFull = false;
      if (added.onStall === null) flowIfAllHaveRoom(state);
      else emitSiblingErrors(state, flowIfAllHaveRoom, state);
    },
    onError: options?.proxyErrors ? (error) => void dest.emit('error', error) : null,
    onStall: null,
    isFull: false,
    isRemoved: false,
    next: null,
  };
  dest.on('drain', added.onDrain);
  if (added.onError !== null) state.stream.on('error', added.onError);

  let last = state.pipes;
  while (last?.next) last = last.next;
  if (last === null) state.pipes = added;
  else {
    last.next = added;
    watch(last);
    watch(added);
  }
  state.direct = null;

  if (state.isAsync) defer(added.onDrain, undefined);
  else flowIfAllHaveRoom(state);
}

export function unpipe(state: State, dest: Destination): void {
  let before: Pipe | null = null;
  let found = state.pipes;
  while (found !== null && found.dest !== dest) {
    before = found;
    found = found.next;
  }
  if (found === null) return;

  if (before === null) state.pipes = found.next;
  else before.next = found.next;
  found.isRemoved = true;
  state.plan = null;
  if (state.pipes === null && !hasDataListener(state)) state.isFlowing = false;
  reroute(state);
  unhook(state, found);
  // The others were waiting for this one, and have no drain of their own to come.
  if (found.isFull && state.pipes !== null && !state.isFlowing) flowIfAllHaveRoom(state);
}

/** The slowest destination sets the pace. One that has failed will never drain, so it does not count. */
export function flowIfAllHaveRoom(state: State): void {
  for (let pipe = state.pipes; pipe !== null; pipe = pipe.next) {
    if (!pipe.isFull || hasFailed(pipe.dest)) continue;
    state.isHeld = !state.isFlowing;
    serveIdleDestination(state);
    return;
  }
  startFlow(state);
}

/**
 * A destination that has had all the data must not wait for a full sibling to get its end. To learn whether
 * the end is next, the writer is asked for more; a chunk that comes instead is queued, and stops it again.
 * After `end()` nothing more can come in, so one destination with room is enough, as in minipass.
 */
export function serveIdleDestination(state: State): void {
  if (!hasIdleDestination(state)) return;
  if (state.deliveries !== 0) defer(serveLater, state);
  else if (state.isEnded) startFlow(state);
  else drainIfEmpty(state);
}

/** `resume()` overrules back-pressure: a destination that is still full says so at the next chunk. */
export function forgetFullPipes(state: State): void {
  for (let pipe = state.pipes; pipe !== null; pipe = pipe.next) pipe.isFull = false;
}

export function describePipes(state: State): object[] {
  const pipes: object[] = [];
  for (let pipe = state.pipes; pipe !== null; pipe = pipe.next) {
    const opts = { end: pipe.endsDest, proxyErrors: pipe.onError !== null };
    pipes.push({ src: state.stream, dest: pipe.dest, opts });
  }
  return pipes;
}

function serveLater(state: State): void {
  emitSiblingErrors(state, serveIdleDestination, state);
}

function watch(pipe: Pipe): void {
  if (pipe.onStall !== null) return;
  // In a microtask, so that the writer has begun to wait, and a destination's error has been heard.
  const relieve = (): void => emitSiblingErrors(pipe.src, relieveSiblings, pipe);
  pipe.onStall = () => defer(relieve, undefined);
  for (const event of FAILURE_EVENTS) pipe.dest.on(event, pipe.onStall);
}

/** A failed destination is unpiped, unless all have failed: the data then stays in the stream. */
function relieveSiblings(stalled: Pipe): void {
  const state = stalled.src;
  if (!stalled.isFull || stalled.isRemoved || !state.isHeld) return;
  if (hasFailed(stalled.dest)) {
    let healthy = state.pipes;
    while (healthy !== null && hasFailed(healthy.dest)) healthy = healthy.next;
    if (healthy !== null) unpipe(state, stalled.dest);
  } else if (hasIdleDestination(state)) drainIfEmpty(state);
}

/** For work that no writer asked for. Thrown, one destination's error would break another's `drain`. */
function emitSiblingErrors<Argument>(
  state: State,
  task: (argument: Argument) => void,
  argument: Argument,
): void {
  try {
    task(argument);
  } catch (error) {
    if (!isSiblingError(error)) throw error;
    defer((thrown) => state.stream.emit('error', thrown), error);
  }
}

// Node opens `process.stdout` when it is first named, so our own streams are ruled out before that.
function isStandardOutput(dest: object): boolean {
  return !(STATE in dest) && (dest === process.stdout || dest === process.stderr);
}

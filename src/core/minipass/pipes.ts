import { defer, unhook } from './deliver.js';
import { startFlow } from './flow.js';
import {
  type Destination,
  hasDataListener,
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
      flowIfAllHaveRoom(state);
    },
    onError: options?.proxyErrors ? (error) => void dest.emit('error', error) : null,
    isFull: false,
    isRemoved: false,
    next: null,
  };
  dest.on('drain', added.onDrain);
  if (added.onError !== null) state.stream.on('error', added.onError);

  let last = state.pipes;
  while (last?.next) last = last.next;
  if (last === null) state.pipes = added;
  else last.next = added;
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

/** The slowest destination sets the pace. One that was destroyed will never drain, so it does not count. */
export function flowIfAllHaveRoom(state: State): void {
  for (let pipe = state.pipes; pipe !== null; pipe = pipe.next) {
    if (pipe.isFull && pipe.dest.destroyed !== true) return;
  }
  startFlow(state);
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

// Node opens `process.stdout` when it is first named, so our own streams are ruled out before that.
function isStandardOutput(dest: object): boolean {
  return !(STATE in dest) && (dest === process.stdout || dest === process.stderr);
}

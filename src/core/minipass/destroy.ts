import { notify } from './emitter.js';
import { DESTROYED, DESTROYING, type State } from './state.js';

export function destroy(state: State, error: unknown): void {
  const stream = state.stream;
  const isFirstCall = !state.isDestroyed;
  if (isFirstCall) {
    state.direct = null;
    state.isDestroyed = true;
    state.isDiscarding = true;
    state.queue = null;
    notify(stream, DESTROYING);
    if (typeof stream.close === 'function' && !state.isClosed) stream.close();
  }
  if (error) {
    stream.emit('error', error);
    return;
  }
  stream.emit(DESTROYED);
  // No `close` follows, so `finished` and `pipeline` would wait for ever. They listen for this as well.
  if (isFirstCall && !state.hasEmittedEnd) notify(stream, 'aborted');
}

export function destroyOnAbort(state: State, signal: AbortSignal): void {
  const abort = (): void => {
    state.direct = null;
    state.isAborted = true;
    state.stream.emit('abort', signal.reason);
    state.stream.destroy(signal.reason);
  };
  state.hasSignal = true;
  if (signal.aborted) abort();
  else signal.addEventListener('abort', abort, { once: true });
}

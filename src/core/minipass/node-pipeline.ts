// `stream.pipeline` assumes that no stream ends or fails inside a call, and ours do. To keep that timing for
// everyone else, its listeners are picked out by their names, which is all that tells them apart.
import type { EventEmitter } from 'node:events';

export function isInNodePipeline(stream: EventEmitter): boolean {
  return Boolean(
    listenerNamed(stream, 'close', 'onlegacyfinish') && listenerNamed(stream, 'error', 'onError'),
  );
}

/**
 * Call it just before `finish`. Fed from an iterable, `pipeline` starts to wait only when `end()` has
 * returned, and would miss a `finish` inside it. Its `drain` listener ends that wait too.
 */
export function wakeNodePipeline(stream: EventEmitter): void {
  const wake = listenerNamed(stream, 'drain', 'resume');
  if (wake && isInNodePipeline(stream)) queueMicrotask(wake);
}

/**
 * Call it before `end` is replayed. If `pipeline` ends the next stream while it is still joining the row,
 * all that it has joined so far may be over, and it calls back without waiting for the rest.
 */
export function postponeNodePipelineEnd(stream: EventEmitter): void {
  const endNext = listenerNamed(stream, 'end', 'endFn');
  if (!endNext) return;
  stream.removeListener('end', endNext);
  process.nextTick(endNext);
}

function listenerNamed(stream: EventEmitter, event: string, name: string): (() => void) | undefined {
  return stream.listeners(event).find((listener) => listener.name === name) as (() => void) | undefined;
}

import { parentPort } from 'node:worker_threads';
import { Backoff } from '../../../base/backoff.js';
import { describeThrown } from './describe.js';
import type { Notice } from './messages.js';

/** How many calls of this thread are being tried again. */
let retrying = 0;

export function asksForRetry(thrown: unknown): boolean {
  return (thrown as { retry?: unknown } | null | undefined)?.retry === true;
}

/** Makes a call again for as long as its errors ask for that. Only the end of the thread cuts this short. */
export async function retry<Value>(first: unknown, call: () => Value | PromiseLike<Value>): Promise<Value> {
  if (!asksForRetry(first)) throw first;
  retrying += 1;
  try {
    for (let error = first, backoff = new Backoff(); ; ) {
      parentPort?.postMessage({ manifold: 'retrying', cause: describeThrown(error) } satisfies Notice);
      await backoff.wait(new AbortController().signal);
      try {
        return await call();
      } catch (next) {
        if (!asksForRetry(next)) throw next;
        error = next;
      }
    }
  } finally {
    if (--retrying === 0)
      parentPort?.postMessage({ manifold: 'retrying', cause: undefined } satisfies Notice);
  }
}

/** Wakes whoever waits for something to change. Waiters check their condition in a loop. */
export class Bell {
  #next: Promise<void> | undefined;
  #resolve: (() => void) | undefined;

  /** Resolves at the next `ring`. */
  wait(): Promise<void> {
    this.#next ??= new Promise((resolve) => {
      this.#resolve = resolve;
    });
    return this.#next;
  }

  readonly ring = (): void => {
    this.#resolve?.();
    this.#next = this.#resolve = undefined;
  };
}

/** Calls `listener` when `signal` fires, or at once if it has. Returns the way to stop listening. */
export function onAbort(signal: AbortSignal, listener: () => void): () => void {
  if (signal.aborted) listener();
  else signal.addEventListener('abort', listener, { once: true });
  return () => signal.removeEventListener('abort', listener);
}

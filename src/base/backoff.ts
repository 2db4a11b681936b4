import { setTimeout as sleep } from 'node:timers/promises';

const FIRST_DELAY_MS = 100;

/** Delays that double from 100 ms up to a cap. */
export class Backoff {
  #attempts = 0;
  readonly #maxDelayMs: number;

  constructor(maxDelayMs = 10_000) {
    this.#maxDelayMs = maxDelayMs;
  }

  /** How long the next `wait` will take. */
  get delayMs(): number {
    return Math.min(FIRST_DELAY_MS * 2 ** this.#attempts, this.#maxDelayMs);
  }

  /** Resolves after the delay, or as soon as `signal` fires. */
  async wait(signal: AbortSignal): Promise<void> {
    const { delayMs } = this;
    this.#attempts += 1;
    await pause(delayMs, signal);
  }

  reset(): void {
    this.#attempts = 0;
  }
}

/** Resolves after `delayMs`, or as soon as `signal` fires. */
export function pause(delayMs: number, signal: AbortSignal): Promise<void> {
  return sleep(delayMs, undefined, { signal }).catch(() => undefined);
}

import { Queue } from '../../base/queue.js';

const SECOND_MS = 1000;

/** Allows so many lines in any second, wherever that begins. A token bucket would let twice as many through. */
export class Quota {
  /** What was allowed within the last second, oldest first. */
  readonly #grants = new Queue<{ atMs: number; count: number }>();

  constructor(private free: number) {}

  /** Returns how many of the wanted lines may pass. */
  take(wanted: number, nowMs: number): number {
    while (nowMs - (this.#grants.peek()?.atMs ?? nowMs) >= SECOND_MS)
      this.free += this.#grants.shift()?.count ?? 0;
    const count = Math.min(wanted, this.free);
    this.free -= count;
    if (count > 0) this.#grants.push({ atMs: nowMs, count });
    return count;
  }
}

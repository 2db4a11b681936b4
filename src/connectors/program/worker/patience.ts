const FIRST_NAP_MS = 0.05;
/** Nobody wakes a wait on this: it is how a thread sleeps. */
const never = new Int32Array(new SharedArrayBuffer(4));

/** A budget for short sleeps. Waiting in `poll` would wake this thread for every page that a child reads. */
export class Patience {
  #leftMs: number;
  #napMs = FIRST_NAP_MS;

  constructor(totalMs: number) {
    this.#leftMs = totalMs;
  }

  /** False once the budget is spent. */
  nap(): boolean {
    if (this.#leftMs <= 0) return false;
    Atomics.wait(never, 0, 0, Math.min(this.#napMs, this.#leftMs));
    this.#leftMs -= this.#napMs;
    this.#napMs *= 2;
    return true;
  }

  progressed(): void {
    this.#napMs = FIRST_NAP_MS;
  }

  /** Tries each item until `attempt` has returned true for it, or the budget is spent. */
  waitFor<Item>(items: readonly Item[], attempt: (item: Item) => boolean): void {
    let late = items;
    do {
      const before = late.length;
      late = late.filter((item) => !attempt(item));
      if (late.length < before) this.progressed();
    } while (late.length > 0 && this.nap());
  }
}

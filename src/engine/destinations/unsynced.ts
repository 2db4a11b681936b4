import { setTimeout as sleep } from 'node:timers/promises';

/** Writes that trickle in share a sync, so that a line a millisecond does not cost a thousand a second. */
const MIN_INTERVAL_MS = 10;

/** What is written and not yet on disk. Writing goes on beside a sync, and each covers all that came before it. */
export class Unsynced<Item> {
  /** No more is coming, so there is nothing to wait for. */
  isUrgent = false;
  #items: Item[] = [];
  #isSyncing = false;
  #nextAtMs = 0;

  constructor(
    private readonly sync: () => Promise<void>,
    private readonly onSynced: (item: Item) => void,
    private readonly onError: (error: unknown) => void,
  ) {}

  add(items: readonly Item[]): void {
    this.#items.push(...items);
    if (!this.#isSyncing) void this.#run();
  }

  /** Gives up on all that waits. */
  takeAll(): Item[] {
    const items = this.#items;
    this.#items = [];
    return items;
  }

  async #run(): Promise<void> {
    this.#isSyncing = true;
    try {
      while (this.#items.length > 0) {
        const waitMs = this.#nextAtMs - performance.now();
        if (waitMs > 0 && !this.isUrgent) await sleep(waitMs);
        this.#nextAtMs = performance.now() + MIN_INTERVAL_MS;
        const count = this.#items.length;
        if (count > 0) await this.sync();
        for (const item of this.#items.splice(0, count)) this.onSynced(item);
      }
    } catch (error) {
      this.onError(error);
    }
    this.#isSyncing = false;
  }
}

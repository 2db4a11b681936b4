import { Hold } from '../flow/hold.js';

/** Longer than `gzip` and `multiline` keep lines by default. */
const STALE_MS = 2000;

/**
 * Receipts for lines that wait in a `drop` buffer. A broker sends only so many messages ahead of their
 * acknowledgements, so a stuck branch that kept its receipts would stop the input for all the others.
 */
export class ExpiringReceipts {
  /** Oldest first. */
  readonly #kept = new Set<{ receipt: Hold; sinceMs: number }>();
  #unsettled = 0;
  /** From when a receipt has waited too long until the branch has caught up, none is kept. */
  #isStale = false;
  #timer: NodeJS.Timeout | undefined;

  /** Takes over the receipt, and returns the hold that stands for it. */
  keep(receipt: Hold): Hold {
    const entry = { receipt, sinceMs: performance.now() };
    this.#unsettled += 1;
    if (this.#isStale) receipt.release();
    else {
      this.#kept.add(entry);
      this.#timer ??= setTimeout(() => this.#check(), STALE_MS).unref();
    }
    return new Hold((delivered) => {
      this.#unsettled -= 1;
      this.#isStale &&= this.#unsettled > 0;
      if (this.#kept.delete(entry)) receipt.release(delivered);
    });
  }

  #check(): void {
    this.#timer = undefined;
    const [oldest] = this.#kept;
    if (!oldest) return;
    const leftMs = oldest.sinceMs + STALE_MS - performance.now();
    if (leftMs > 0) {
      this.#timer = setTimeout(() => this.#check(), leftMs).unref();
      return;
    }
    this.#isStale = true;
    for (const { receipt } of this.#kept) receipt.release();
    this.#kept.clear();
  }
}

import { Hold } from './hold.js';

/**
 * Cuts an input into numbered stretches without making it wait. A receipt carries its epoch to the sinks, and no
 * stage on the way to an `exactlyOnce` file joins batches of two, so there too one epoch ends where the next begins.
 */
export class Epochs {
  #epoch = this.#begin(1);
  #keepers = 0;
  #endNow: (() => void) | undefined;

  /** Whether the present epoch cannot end at this moment. */
  get isKept(): boolean {
    return this.#keepers > 0;
  }

  /** The receipt for a batch of the present epoch. */
  receipt(onSettled: ((delivered: boolean) => void) | undefined): Hold {
    const batches = this.#epoch.batches.retain();
    return new Hold((delivered) => {
      onSettled?.(delivered);
      batches.release(delivered);
    }, batches.epoch);
  }

  /** Keeps what is published in one epoch, until the function that it returns is called. */
  keep(): () => void {
    this.#keepers += 1;
    return () => {
      this.#keepers -= 1;
      if (!this.isKept) this.#endNow?.();
    };
  }

  /**
   * Ends the present epoch as soon as it can, and calls `atEnd` at that moment. Resolves with what that returned
   * once every batch of the epoch is delivered, or with nothing if one was not. One call at a time.
   */
  end<Result>(atEnd: (epoch: number) => Result): Promise<Result | undefined> {
    return new Promise((resolve) => {
      this.#endNow = () => {
        const ended = this.#epoch;
        const result = atEnd(ended.batches.epoch);
        this.#endNow = undefined;
        this.#epoch = this.#begin(ended.batches.epoch + 1);
        ended.onSettled = (delivered) => resolve(delivered ? result : undefined);
        ended.batches.release();
      };
      if (!this.isKept) this.#endNow();
    });
  }

  #begin(number: number): Epoch {
    const epoch: Epoch = { batches: new Hold((delivered) => epoch.onSettled?.(delivered), number) };
    return epoch;
  }
}

interface Epoch {
  batches: Hold;
  onSettled?: (delivered: boolean) => void;
}

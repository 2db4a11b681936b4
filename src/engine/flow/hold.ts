const NO_EPOCH = 0;
const SEVERAL_EPOCHS = -1;

/** Counts the holders of something, and reports once, when the last has let go, whether all succeeded. */
export class Hold {
  /** Of a receipt: see `Epochs`. */
  readonly epoch: number;
  #holders = 1;
  #ok = true;
  readonly #onReleased: ((ok: boolean) => void) | undefined;

  constructor(onReleased?: (ok: boolean) => void, epoch = NO_EPOCH) {
    this.#onReleased = onReleased;
    this.epoch = epoch;
  }

  /** One hold that takes over from several. */
  static all(holds: readonly Hold[]): Hold {
    return new Hold(
      (ok) => {
        for (const hold of holds) hold.release(ok);
      },
      holds.reduce(joinEpochs, NO_EPOCH),
    );
  }

  retain(): this {
    this.#holders += 1;
    return this;
  }

  release(ok = true): void {
    this.#ok &&= ok;
    this.#holders -= 1;
    if (this.#holders === 0) this.#onReleased?.(this.#ok);
  }
}

function joinEpochs(joined: number, { epoch }: Hold): number {
  if (epoch === joined || epoch === NO_EPOCH) return joined;
  return joined === NO_EPOCH ? epoch : SEVERAL_EPOCHS;
}

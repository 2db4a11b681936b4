/** Counts the holders of something, and reports once, when the last has let go, whether all succeeded. */
export class Hold {
  #holders = 1;
  #ok = true;
  readonly #onReleased: ((ok: boolean) => void) | undefined;

  constructor(onReleased?: (ok: boolean) => void) {
    this.#onReleased = onReleased;
  }

  /** One hold that takes over from several. */
  static all(holds: readonly Hold[]): Hold {
    return new Hold((ok) => {
      for (const hold of holds) hold.release(ok);
    });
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

/** Clocks are changed on a quarter of an hour, so one look-up serves all of it. */
const STEP_SECONDS = 900;
const MAX_KNOWN_STEPS = 4096;
const DAY_SECONDS = 86_400;

/** A time zone, by its IANA name. */
export class Zone {
  static readonly UTC: Zone = new Zone();
  readonly #format: Intl.DateTimeFormat | undefined;
  readonly #offsets = new Map<number, number>();

  /** Throws a `RangeError` for a name that the system does not know. */
  constructor(name = 'UTC') {
    if (name !== 'UTC')
      this.#format = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' });
  }

  /** How many seconds its clocks are ahead of UTC at a moment. */
  offsetAt(epochSeconds: number): number {
    if (!this.#format) return 0;
    const step = Math.floor(epochSeconds / STEP_SECONDS);
    let offset = this.#offsets.get(step);
    if (offset === undefined) {
      const [, sign, hours = 0, minutes = 0, seconds = 0] =
        /GMT([+-])(\d+):(\d+)(?::(\d+))?/.exec(this.#format.format(step * STEP_SECONDS * 1000)) ?? [];
      offset = (sign === '-' ? -1 : 1) * (+hours * 3600 + +minutes * 60 + +seconds);
      if (this.#offsets.size === MAX_KNOWN_STEPS) this.#offsets.clear();
      this.#offsets.set(step, offset);
    }
    return offset;
  }

  /** The moment at which its clocks show this time. One that they show twice, or skip, has the earlier offset. */
  epochSecondsOf(clockSeconds: number): number {
    const before = this.offsetAt(clockSeconds - DAY_SECONDS);
    const after = this.offsetAt(clockSeconds + DAY_SECONDS);
    const fits = (offset: number): boolean => this.offsetAt(clockSeconds - offset) === offset;
    return clockSeconds - (before === after || fits(before) || !fits(after) ? before : after);
  }
}

import { readTime } from '../../../base/time/read.js';
import type { Renderer } from '../../../workers/text/template.js';
import type { Body } from './body.js';
import type { Records } from './records.js';

const NS_PER_SECOND = 1_000_000_000;
/** The stores hold nanoseconds since 1970 in 63 bits. */
const MAX_SECONDS = 9_223_372_035;
/** `2025-01-06T00:00:00` */
const SECOND_LENGTH = 19;

/** A time, in two parts that a double holds exactly. */
export class Stamp {
  seconds = 0;
  nanos = 0;
  #digits = { seconds: -1, bytes: Buffer.alloc(0) };
  #words = { seconds: -1, low: 0, high: 0 };

  /** Nanoseconds since 1970, in decimal. */
  writeDigits(body: Body): void {
    const { seconds } = this;
    if (seconds !== this.#digits.seconds) this.#digits = { seconds, bytes: Buffer.from(String(seconds)) };
    body.raw(this.#digits.bytes);
    body.digits(this.nanos, 9);
  }

  /** The same in eight bytes, the lowest first. */
  writeFixed64(body: Body): void {
    const { seconds } = this;
    if (seconds !== this.#words.seconds) {
      const ns = BigInt(seconds) * BigInt(NS_PER_SECOND);
      this.#words = { seconds, low: Number(ns & 0xffff_ffffn), high: Number(ns >> 32n) };
    }
    const low = this.#words.low + this.nanos;
    body.uint32(low);
    body.uint32(this.#words.high + (low >= 2 ** 32 ? 1 : 0));
  }
}

/** Tells the times of the line that `records` shows. */
export class Clock {
  /** Set once a line's own time could not be read. */
  advice: string | undefined;
  readonly #observed = new Stamp();
  readonly #own = new Stamp();
  readonly #firstSeconds: number;
  readonly #firstNanos: number;
  /** The start of the last time of the form `2025-01-06T00:00:00.123Z`. */
  #secondText = '';
  #secondValue = 0;

  constructor(
    private readonly records: Records,
    private readonly renderTime: Renderer | undefined,
  ) {
    const { firstNs } = records.provenance;
    this.#firstSeconds = Number(firstNs / BigInt(NS_PER_SECOND));
    this.#firstNanos = Number(firstNs % BigInt(NS_PER_SECOND));
  }

  /** When the sink got the line. */
  observed(): Stamp {
    const nanos = this.#firstNanos + this.records.index;
    const carry = nanos >= NS_PER_SECOND ? 1 : 0;
    this.#observed.seconds = this.#firstSeconds + carry;
    this.#observed.nanos = nanos - carry * NS_PER_SECOND;
    return this.#observed;
  }

  /** The time in `timeField`, or else the observed one. */
  time(): Stamp {
    if (!this.renderTime) return this.observed();
    const text = this.renderTime(this.records);
    if (this.#readInSameSecond(text)) return this.#own;
    const time = readTime(text);
    if (!time || time.epochSeconds < 1 || time.epochSeconds > MAX_SECONDS) {
      this.advice ??= 'some lines have no time that can be read in "timeField", and get the time of sending';
      return this.observed();
    }
    this.#own.seconds = time.epochSeconds;
    this.#own.nanos = Number(time.fraction.slice(0, 9).padEnd(9, '0'));
    if (text[SECOND_LENGTH] === '.' && text.endsWith('Z')) {
      this.#secondText = text.slice(0, SECOND_LENGTH + 1);
      this.#secondValue = time.epochSeconds;
    }
    return this.#own;
  }

  /** Neighbouring lines mostly differ only in their fractions. */
  #readInSameSecond(text: string): boolean {
    const last = text.length - 1;
    const digits = last - SECOND_LENGTH - 1;
    if (
      digits < 1 ||
      digits > 9 ||
      text[last] !== 'Z' ||
      text.slice(0, SECOND_LENGTH + 1) !== this.#secondText
    )
      return false;
    let nanos = 0;
    for (let at = SECOND_LENGTH + 1; at < SECOND_LENGTH + 10; at++) {
      const digit = at < last ? text.charCodeAt(at) - 0x30 : 0;
      if (digit < 0 || digit > 9) return false;
      nanos = nanos * 10 + digit;
    }
    this.#own.seconds = this.#secondValue;
    this.#own.nanos = nanos;
    return true;
  }
}

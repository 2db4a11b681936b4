import { copyBytes } from '../../../core/ring/copy.js';

/** Up to this length, a loop writes a string sooner than a call into Node does. */
const SHORT_LENGTH = 32;
/** The most UTF-8 that one UTF-16 code unit becomes. */
export const MAX_UNIT_BYTES = 3;

/** Every body of this thread is written here, one after the other. */
let memory = Buffer.allocUnsafeSlow(0);

/** Writes a body out of pieces of a text. The text lies before it in the same memory, so a piece needs no view. */
export class Body {
  /** Where the next byte goes. */
  position: number;
  readonly #start: number;

  /** The text is the two buffers, end to end. */
  constructor(first: Buffer, second?: Buffer) {
    this.position = 0;
    this.#start = first.length + (second?.length ?? 0);
    this.#reserve(this.#start);
    copyBytes(first, memory);
    if (second) copyBytes(second, memory, first.length);
    this.position = this.#start;
  }

  /** Valid until the next `Body` is made. */
  get bytes(): Buffer {
    return memory.subarray(this.#start, this.position);
  }

  piece(start: number, end: number): void {
    this.#reserve(end - start);
    memory.copyWithin(this.position, start, end);
    this.position += end - start;
  }

  raw(bytes: Uint8Array): void {
    this.#reserve(bytes.length);
    memory.set(bytes, this.position);
    this.position += bytes.length;
  }

  byte(value: number): void {
    this.#reserve(1);
    memory[this.position++] = value;
  }

  /** Changes a byte that is written. */
  patch(position: number, value: number): void {
    memory[position] = value;
  }

  text(text: string): void {
    const { length } = text;
    this.#reserve(length * MAX_UNIT_BYTES);
    const target = memory;
    const { position } = this;
    let index = 0;
    if (length <= SHORT_LENGTH) {
      for (let unit = 0; index < length; index++) {
        unit = text.charCodeAt(index);
        if (unit > 0x7f) break;
        target[position + index] = unit;
      }
    }
    this.position += index === length ? length : target.write(text, position);
  }

  /** A number below 2³¹, padded with zeros. */
  digits(value: number, count: number): void {
    this.#reserve(count);
    const target = memory;
    const { position } = this;
    for (let at = count - 1, rest = value | 0; at >= 0; at--) {
      const tens = (rest / 10) | 0;
      target[position + at] = 0x30 + rest - tens * 10;
      rest = tens;
    }
    this.position += count;
  }

  uint32(value: number): void {
    this.#reserve(4);
    for (let at = 0; at < 4; at++) memory[this.position + at] = value >>> (at * 8);
    this.position += 4;
  }

  #reserve(bytes: number): void {
    if (this.position + bytes <= memory.length) return;
    const larger = Buffer.allocUnsafeSlow(Math.ceil((this.position + bytes) * 1.5));
    memory.copy(larger, 0, 0, this.position);
    memory = larger;
  }
}

import { Buffer } from 'node:buffer';

type Piece = Buffer | string;

/** Spent slots are cut off once there are this many and they are half of the array. */
const COMPACT_SLOTS = 1024;

/** Chunks waiting for a reader, first in, first out. Every operation costs only what it returns. */
export class ChunkQueue {
  /** Chunks held. */
  count = 0;
  /** Bytes or characters held; in object mode, chunks. */
  length = 0;
  #slots: unknown[] = [];
  #head = 0;
  /** This many chunks at the front come out as one: the rest of what a `take` began on, not yet copied. */
  #joined = 0;
  readonly #holdsObjects: boolean;

  constructor(holdsObjects: boolean) {
    this.#holdsObjects = holdsObjects;
  }

  push(chunk: unknown): void {
    this.#slots[this.#head + this.count++] = chunk;
    this.length += this.#holdsObjects ? 1 : (chunk as Piece).length;
  }

  /** Removes the first chunk. There must be one. */
  shift(): unknown {
    if (this.#joined <= 1) return this.#shiftSlot();
    const pieces: Piece[] = [];
    while (this.#joined > 0) pieces.push(this.#shiftSlot() as Piece);
    return join(pieces);
  }

  /** Removes exactly `length` bytes or characters, which must be there. */
  take(length: number): Piece {
    this.#joined = this.count;
    if (length === this.length) return this.shift() as Piece;
    const pieces: Piece[] = [];
    for (let missing = length; missing > 0; ) {
      const first = this.#slots[this.#head] as Piece;
      pieces.push(first.length > missing ? this.#split(first, missing) : (this.#shiftSlot() as Piece));
      missing -= first.length;
    }
    return pieces.length === 1 ? (pieces[0] as Piece) : join(pieces);
  }

  toArray(): unknown[] {
    return this.#slots.slice(this.#head, this.#head + this.count);
  }

  #split(first: Piece, length: number): Piece {
    const isText = typeof first === 'string';
    this.#slots[this.#head] = isText ? first.slice(length) : first.subarray(length);
    this.length -= length;
    return isText ? first.slice(0, length) : first.subarray(0, length);
  }

  #shiftSlot(): unknown {
    const slots = this.#slots;
    const chunk = slots[this.#head];
    slots[this.#head++] = undefined;
    this.length -= this.#holdsObjects ? 1 : (chunk as Piece).length;
    if (this.#joined > 0) this.#joined--;
    if (--this.count === 0) {
      // A small array is used again, so a stream that is often one chunk behind allocates nothing.
      if (slots.length > COMPACT_SLOTS) this.#slots = [];
      this.#head = 0;
    } else if (this.#head >= COMPACT_SLOTS && this.#head >= this.count) {
      this.#slots = this.toArray();
      this.#head = 0;
    }
    return chunk;
  }
}

function join(pieces: Piece[]): Piece {
  return typeof pieces[0] === 'string' ? pieces.join('') : Buffer.concat(pieces as Buffer[]);
}

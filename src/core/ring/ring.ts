import { copyBytes } from './copy.js';

/** A published stretch of the ring. It stays intact until it is released. */
export interface Slot {
  readonly bytes: Buffer;
  /** How many of the bytes published before this slot lie just before it in memory, and stay intact with it. */
  readonly behindBytes: number;
}

interface Entry extends Slot {
  /** The sequence just past this slot. */
  readonly end: number;
  released: boolean;
  next: Entry | undefined;
}

/** Readers keep about a kilobyte of objects for each slot, so short lines that come one by one need a limit too. */
const MAX_SLOTS = 65_536;

/**
 * A ring of bytes with one writer: claim, fill, publish, and release when every reader is done.
 *
 * Only the owning thread may call these methods. Other threads read the bytes of a slot in place,
 * between the message that hands them the slot and the reply; those two messages order the accesses.
 *
 * Sequences count bytes modulo 2^32 and are only ever compared by their difference.
 */
export class Ring {
  readonly capacityBytes: number;
  /** The most that one claim hands out, so that the writer and the readers work at the same time. */
  readonly maxClaimBytes: number;
  readonly #memory: Buffer;
  /** The writer stays this far from the cursor, so a reader can reach back for the start of a line. */
  readonly #guardBytes: number;
  #head: number;
  #cursor: number;
  #oldest: Entry | undefined;
  #newest: Entry | undefined;
  #slots = 0;

  /** `memory.length` is a power of two. */
  constructor(memory: Buffer, maxClaimBytes = memory.length / 4) {
    this.#memory = memory;
    this.capacityBytes = memory.length;
    this.maxClaimBytes = Math.min(maxClaimBytes, memory.length / 4);
    this.#guardBytes = Math.min(memory.length / 16, 65_536);
    // Start one lap before the sequences wrap, so that every run of any size crosses the wrap.
    this.#head = this.#cursor = -memory.length >>> 0;
  }

  /** Bytes between the oldest slot still in use and the head. */
  get usedBytes(): number {
    return (this.#head - this.#cursor) >>> 0;
  }

  /** More than half full, of bytes or of slots. */
  get isCrowded(): boolean {
    return this.usedBytes > this.capacityBytes / 2 || this.#slots > MAX_SLOTS / 2;
  }

  /**
   * The free bytes at the head, or nothing while fewer than `minBytes` (at most `maxClaimBytes`) are free.
   * A claim makes any earlier one void.
   */
  claim(minBytes = 1): Buffer | undefined {
    if (!this.#oldest) this.#rewind();
    const freeBytes = this.capacityBytes - this.#guardBytes - this.usedBytes;
    const tailBytes = this.capacityBytes - this.#offset();
    const skipBytes = tailBytes < minBytes ? tailBytes : 0;
    if (freeBytes - skipBytes < minBytes || this.#slots >= MAX_SLOTS) return undefined;
    if (skipBytes > 0) this.release(this.publish(skipBytes));
    const offset = this.#offset();
    const length = Math.min(freeBytes - skipBytes, this.capacityBytes - offset, this.maxClaimBytes);
    return this.#memory.subarray(offset, offset + length);
  }

  /** Publishes the first `length` bytes of the last claim. */
  publish(length: number): Slot {
    const offset = this.#offset();
    this.#head = (this.#head + length) >>> 0;
    const entry: Entry = {
      bytes: this.#memory.subarray(offset, offset + length),
      behindBytes: Math.min(offset, this.#guardBytes),
      end: this.#head,
      released: false,
      next: undefined,
    };
    if (this.#newest) this.#newest.next = entry;
    else this.#oldest = entry;
    this.#newest = entry;
    this.#slots += 1;
    return entry;
  }

  /** Slots may be released in any order; the cursor moves over those with none in use before them. */
  release(slot: Slot): void {
    (slot as Entry).released = true;
    while (this.#oldest?.released) {
      const oldest = this.#oldest;
      this.#cursor = oldest.end;
      this.#oldest = oldest.next;
      oldest.next = undefined;
      this.#slots -= 1;
    }
    if (!this.#oldest) this.#newest = undefined;
  }

  /** While readers keep up, the same few pages are used over and over, and stay in the processor's cache. */
  #rewind(): void {
    const offset = this.#offset();
    if (offset < this.#guardBytes * 2) return;
    copyBytes(this.#memory.subarray(offset - this.#guardBytes, offset), this.#memory);
    this.#head = this.#cursor = (this.#head + this.capacityBytes - offset + this.#guardBytes) >>> 0;
  }

  #offset(): number {
    return this.#head & (this.capacityBytes - 1);
  }
}

import { Queue } from '../../base/queue.js';
import { ownCopy } from '../../core/ring/copy.js';
import { Batch, NEWLINE } from '../../engine/flow/batch.js';

export const MESSAGE_BYTES = 256 * 1024;

/** Cuts and joins batches of whole lines into the bodies of messages. */
export class Packer {
  /** The size of all that waits. */
  bytes = 0;
  readonly #queue = new Queue<Batch>();

  /** `onTooLong` takes over each line that no message can hold. */
  constructor(private readonly onTooLong: (line: Batch, limitBytes: number) => void) {}

  add(batch: Batch): void {
    this.#queue.push(batch);
    this.bytes += batch.bytes.length;
  }

  /** Puts bodies back at the front. */
  restore(batches: readonly Batch[]): void {
    for (const batch of batches.toReversed()) {
      this.#queue.unshift(batch);
      this.bytes += batch.bytes.length;
    }
  }

  /** The next body: the whole lines that fit in `MESSAGE_BYTES`, or one longer line of at most `limitBytes`. */
  take(limitBytes: number): Batch | undefined {
    const parts: Batch[] = [];
    let roomBytes = Math.min(MESSAGE_BYTES, limitBytes);
    for (let head = this.#queue.peek(); head && roomBytes > 0; head = this.#queue.peek()) {
      const { bytes } = head;
      let length = bytes.length <= roomBytes ? bytes.length : bytes.lastIndexOf(NEWLINE, roomBytes - 1) + 1;
      if (length === 0 && parts.length > 0) break;
      length ||= bytes.indexOf(NEWLINE) + 1 || bytes.length;
      const part = this.#cut(head, length);
      if (length > limitBytes) {
        this.onTooLong(part, limitBytes);
      } else {
        parts.push(part);
        roomBytes -= length;
      }
    }
    // Even a single part is copied: the client's own copy is slow when it reads shared memory.
    return parts.length > 0 ? Batch.join(ownCopy(parts.map((part) => part.bytes)), parts) : undefined;
  }

  abandon(): void {
    this.bytes = 0;
    for (const batch of this.#queue.takeAll()) batch.fail();
  }

  /** Takes the first `length` bytes off the queue. */
  #cut(head: Batch, length: number): Batch {
    this.bytes -= length;
    this.#queue.shift();
    if (length === head.bytes.length) return head;
    this.#queue.unshift(new Batch(head.bytes.subarray(length), head.space, head.receipt));
    return head.derive(head.bytes.subarray(0, length));
  }
}

import { Hold } from './hold.js';

/**
 * Bytes on their way through the tree, with two holds on the input that they came from.
 *
 * `space` keeps the source's ring from being overwritten, and so is all the back-pressure there is.
 * `receipt` tells the source when every branch is finished with these bytes, and whether all took them;
 * checkpoints and acknowledgements wait for it.
 *
 * Whoever is handed a batch owns it, and ends it with exactly one `done` or `fail`.
 */
export class Batch {
  /** The first bytes of an input file: a line before them has ended, and they may begin with a BOM. */
  startsFile = false;
  /** How many earlier bytes of the same stream lie intact just before `bytes` in memory. */
  behindBytes = 0;
  /** The file, client or subject that all of the bytes came from; under a stage with a ring of its own output, that stage. */
  source: string | undefined;

  constructor(
    readonly bytes: Buffer,
    readonly space: Hold = new Hold(),
    readonly receipt: Hold = new Hold(),
  ) {}

  /** One batch that takes over the holds of several, which need no `done` of their own. */
  static join(bytes: Buffer, parts: readonly Batch[]): Batch {
    const spaces = Hold.all(parts.map((part) => part.space));
    return new Batch(bytes, spaces, Hold.all(parts.map((part) => part.receipt))).from(parts[0]?.source);
  }

  from(source: string | undefined): this {
    this.source = source;
    return this;
  }

  /** The same batch for one more owner. */
  share(): Batch {
    return this.withHolds(this.space.retain(), this.receipt.retain());
  }

  /** The same bytes and marks under other holds. */
  withHolds(space: Hold, receipt: Hold): Batch {
    const batch = new Batch(this.bytes, space, receipt).from(this.source);
    batch.startsFile = this.startsFile;
    batch.behindBytes = this.behindBytes;
    return batch;
  }

  /** A new batch for a part of this one, or for output made from it. It keeps both holds. */
  derive(bytes: Buffer): Batch {
    return new Batch(bytes, this.space.retain(), this.receipt.retain()).from(this.source);
  }

  /** A new batch for bytes copied out of this one. It keeps the receipt, and does not hold up the source. */
  detach(copy: Buffer): Batch {
    return new Batch(copy, undefined, this.receipt.retain()).from(this.source);
  }

  /** The bytes were written, spilled, or dropped or rejected by rule. */
  done(): void {
    this.settle(true);
  }

  /** The bytes did not arrive. */
  fail(): void {
    this.settle(false);
  }

  settle(delivered: boolean): void {
    this.receipt.release(delivered);
    this.space.release();
  }
}

export const NEWLINE = 0x0a;
export const NO_BYTES: Buffer = Buffer.alloc(0);
export const NEWLINE_BYTES: Buffer = Buffer.alloc(1, NEWLINE);

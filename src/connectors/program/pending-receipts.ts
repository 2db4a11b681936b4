import type { Ring } from '../../core/ring/ring.js';
import { Batch, NEWLINE } from '../../engine/flow/batch.js';
import { Hold } from '../../engine/flow/hold.js';

/** A program has at least this long to answer what it has read. */
const ROUND_MS = 100;
/** More output than waits in a full pipe and in the write that a program is blocked in. */
const MARGIN_BYTES = 2 * 1_048_576;
/** Past this many receipts, the source is held up too. */
const MAX_RECEIPTS = 65_536;

/** Receipts that wait for the output up to some point. */
interface Round {
  receipts: Hold[];
  /** Held by that output, by the round before, and by this object until the round is closed. */
  output: Hold;
  /** The `output` of the round after it. */
  next?: Hold;
}

/**
 * Keeps the receipts of what a program has read until the stages under it have taken its answer. Nothing tells
 * which output belongs to which input, so the answer is all that it writes in the next moment, or before it exits.
 */
export class PendingReceipts {
  /** Read since the last tick. */
  #fresh: Hold[] = [];
  #round: Round;
  #receipts = 0;
  #outputBytes = 0;
  /** How the output stood when the round got its receipts. */
  #begun = { outputBytes: 0, wasClear: true };
  #timer: NodeJS.Timeout | undefined;
  #awaitsExit = false;

  /** `ring` takes the program's output. `delivers` is false once some of that is known to be lost. */
  constructor(
    private readonly ring: Ring,
    private readonly delivers: () => boolean,
  ) {
    this.#round = this.#newRound();
  }

  /** The same batch, for the program's stdin. */
  input(batch: Batch): Batch {
    const space = this.#receipts > MAX_RECEIPTS ? batch.space.retain() : undefined;
    const kept = new Hold((ok) => {
      this.#receipts -= 1;
      batch.receipt.release(ok);
      space?.release();
    });
    this.#receipts += 1;
    return batch.withHolds(
      batch.space,
      new Hold((isRead) => (isRead ? this.#keep(kept) : kept.release(false))),
    );
  }

  /**
   * The same bytes, for the stages under the program. An unfinished line is waited for only while it holds the
   * ring: a stage may keep its receipt until the line ends, and the program may need more input to end it.
   */
  output(batch: Batch): Batch[] {
    const { bytes } = batch;
    const end = bytes.lastIndexOf(NEWLINE) + 1;
    const watched = (hold: Hold): Hold => Hold.all([hold.retain(), this.#round.output.retain()]);
    const parts: Batch[] = [];
    if (end > 0) parts.push(new Batch(bytes.subarray(0, end), batch.space.retain(), watched(batch.receipt)));
    if (end < bytes.length)
      parts.push(new Batch(bytes.subarray(end), watched(batch.space), batch.receipt.retain()));
    (parts[0] as Batch).behindBytes = batch.behindBytes;
    this.#outputBytes += bytes.length;
    batch.done();
    return parts;
  }

  /** The program's input has ended, so its exit will tell when it has answered. */
  awaitExit(): void {
    this.#awaitsExit = true;
    clearTimeout(this.#timer);
  }

  /** The program has gone, and all its output is passed on. Resolves when every receipt is released. */
  close(): Promise<void> {
    this.awaitExit();
    return new Promise((resolve) => {
      this.#round.receipts = [...this.#round.receipts, ...this.#fresh.splice(0), new Hold(() => resolve())];
      this.#closeRound();
    });
  }

  #keep(receipt: Hold): void {
    this.#fresh.push(receipt);
    if (!this.#awaitsExit) this.#timer ??= setTimeout(() => this.#tick(), ROUND_MS);
  }

  #tick(): void {
    // While the ring has room, what the program writes is read at once. Otherwise it may wait in the pipe.
    const isClear = !this.ring.isCrowded;
    const { outputBytes, wasClear } = this.#begun;
    const isAnswered = (wasClear && isClear) || this.#outputBytes - outputBytes > MARGIN_BYTES;
    if (isAnswered || this.#round.receipts.length === 0) {
      if (this.#round.receipts.length > 0) this.#closeRound();
      this.#round.receipts = this.#fresh.splice(0);
      this.#begun.outputBytes = this.#outputBytes;
    }
    this.#begun.wasClear = isClear;
    this.#timer = this.#round.receipts.length > 0 ? setTimeout(() => this.#tick(), ROUND_MS) : undefined;
  }

  #closeRound(): void {
    const closed = this.#round;
    this.#round = this.#newRound();
    closed.next = this.#round.output.retain();
    closed.output.release();
  }

  #newRound(): Round {
    const round: Round = {
      receipts: [],
      output: new Hold(() => {
        for (const receipt of round.receipts) receipt.release(this.delivers());
        // Not at once: a long outage leaves more rounds than the stack has room for.
        queueMicrotask(() => round.next?.release());
      }),
    };
    return round;
  }
}

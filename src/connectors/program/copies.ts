import { Queue } from '../../base/queue.js';
import { Wakeup } from '../../base/wakeup.js';
import { type Batch, NEWLINE } from '../../engine/flow/batch.js';
import { type Branch, observe, wrap } from '../../engine/flow/branch.js';
import { Framer, type LongLine } from '../../engine/flow/framer.js';
import type { StageState } from '../../engine/report/stats.js';
import { Feeder } from './feeder.js';
import { type ProgramContext, ProgramStage } from './stage.js';
import type { ProgramPlan } from './types.js';

/** The most that a copy is dealt at a time. It gets more only when that is in its pipe, so a slow one gets less. */
const SHARE_BYTES = 131_072;

interface Copy {
  program: ProgramStage;
  /** The program, watched for `isBusy`. */
  input: Branch;
  isBusy: boolean;
}

/** `copies: N`. Deals whole lines to several runs of one program, and merges their output by whole lines. */
export class Copies implements Branch {
  /** In the order of their turns. */
  readonly #copies: Copy[];
  readonly #waiting = new Queue<Batch>();
  readonly #dealt = new Wakeup();
  /** How much of the first waiting batch is dealt. */
  #offset = 0;
  #isDealDue = false;
  #runningOutputs: number;

  constructor(
    private readonly stage: ProgramPlan,
    private readonly output: Branch,
    private readonly context: ProgramContext,
  ) {
    this.#runningOutputs = stage.copies ?? 1;
    this.#copies = Array.from({ length: this.#runningOutputs }, () => this.#startCopy());
  }

  get open(): boolean {
    return this.#copies.some(({ program }) => program.open);
  }

  write(batch: Batch): void {
    this.#waiting.push(batch);
    this.#dealSoon();
  }

  async end(): Promise<void> {
    await this.#dealt.until(() => this.#waiting.length === 0);
    await Promise.all(this.#copies.map(({ input }) => input.end()));
  }

  #startCopy(): Copy {
    const { stage, output, context } = this;
    const { reporter, settings } = context;
    const end = async (): Promise<void> => (--this.#runningOutputs === 0 ? output.end() : undefined);
    const lines = new Framer(wrap(output, { end }), {
      maxLineBytes: settings.maxLineBytes,
      terminate: true,
      keepLongLines: settings.rejects !== undefined,
      onLongLine: (line) => this.#rejectOutput(line),
    });
    const setState = (state: StageState): void => {
      if (state !== 'done' || !this.open) reporter.setState(state);
    };
    const feeder = new Feeder([stage], context);
    const program = new ProgramStage(stage, lines, feeder, {
      ...context,
      reporter: { ...reporter, setState },
    });
    const input = observe(program, {
      onBatch: () => {
        copy.isBusy = true;
      },
      onReleased: () => {
        copy.isBusy = false;
        this.#dealSoon();
      },
    });
    const copy = { program, input, isBusy: false };
    return copy;
  }

  /** Not at once: a copy lets go of its share in the middle of its own work. */
  #dealSoon(): void {
    if (this.#isDealDue) return;
    this.#isDealDue = true;
    queueMicrotask(() => {
      this.#isDealDue = false;
      while (this.#waiting.length > 0 && this.#dealShare());
      this.#dealt.notify();
    });
  }

  /** Returns false if it has to wait for a copy. */
  #dealShare(): boolean {
    const copies = this.#copies;
    const reading = copies.filter(({ program }) => program.isReading);
    // With none reading, one that has not succeeded decides what becomes of the lines.
    const able = reading.length > 0 ? reading : copies.filter(({ program }) => !program.hasSucceeded);
    const copy = (able.length > 0 ? able : copies).find(({ isBusy }) => !isBusy);
    if (!copy) return false;
    copies.push(...copies.splice(copies.indexOf(copy), 1));

    const batch = this.#waiting.peek() as Batch;
    const { bytes } = batch;
    const start = this.#offset;
    // A few lines may be much work, so a small batch is shared too.
    const shareBytes = Math.min(SHARE_BYTES, Math.ceil(bytes.length / copies.length));
    const end = bytes.indexOf(NEWLINE, start + shareBytes - 1) + 1 || bytes.length;
    copy.input.write(batch.derive(bytes.subarray(start, end)));
    this.#offset = end < bytes.length ? end : 0;
    if (this.#offset === 0) this.#waiting.shift()?.done();
    return true;
  }

  #rejectOutput({ sizeBytes, spool, holds }: LongLine): void {
    const { reporter, settings } = this.context;
    const cause = `it wrote a line of ${sizeBytes} bytes, over maxLineBytes (${settings.maxLineBytes}); raise that to take it`;
    reporter.reject({ lines: holds.bytes, count: 1, cause }, holds, spool);
    holds.done();
  }
}

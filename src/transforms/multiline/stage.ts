import { messageOf } from '../../base/error.js';
import { asBuffer } from '../../core/ring/copy.js';
import type { StageContext } from '../../engine/contract/context.js';
import type { OpenedStage } from '../../engine/contract/kind.js';
import type { Batch } from '../../engine/flow/batch.js';
import type { Branch } from '../../engine/flow/branch.js';
import { Hold } from '../../engine/flow/hold.js';
import { OrderedJobs } from '../../engine/flow/ordered-jobs.js';
import { Outputs } from '../../engine/flow/outputs.js';
import { OpenRecord } from './open-record.js';
import type { MultilinePlan } from './types.js';
import type { RecordSplit } from './worker.js';

type Context = StageContext<'deadline' | 'isHeldUp' | 'pool' | 'reporter' | 'settings'>;

const JOB_BYTES = 524_288;
/** How often a record that is due looks again whether the quiet is only back-pressure. */
const RECHECK_MS = 50;

export function open(stage: MultilinePlan, context: Context): OpenedStage {
  return { connect: (output) => new Multiline(stage, output, context) };
}

/** Workers join the records that lie inside a batch. This joins those that span batches. */
class Multiline implements Branch {
  readonly #jobs: OrderedJobs<RecordSplit>;
  readonly #record: OpenRecord;
  readonly #outputs: Outputs;
  #timer: NodeJS.Timeout | undefined;
  #wasHeldUp = false;
  /** A record sent by the timer holds no room in the ring, so only one may be on its way. */
  #timedRecordOnItsWay = false;

  constructor(
    private readonly stage: MultilinePlan,
    private readonly output: Branch,
    private readonly context: Context,
  ) {
    this.#record = new OpenRecord(context.settings.maxLineBytes, (record) => this.#emit(record));
    this.#outputs = new Outputs(context.deadline);
    this.#jobs = new OrderedJobs({
      maxJobs: context.pool.maxJobs,
      maxBytes: JOB_BYTES,
      deadline: context.deadline,
      run: ({ bytes }) => context.pool.runPure([stage], [bytes]),
      commit: (split, batch) => this.#commit(split, batch),
      onError: (error) => {
        this.#record.fail();
        this.context.reporter.fail(`its worker thread failed: ${messageOf(error)}`);
      },
    });
  }

  get open(): boolean {
    return !this.#jobs.failed && this.output.open;
  }

  write(batch: Batch): void {
    this.#jobs.push(batch);
  }

  async end(): Promise<void> {
    await this.#jobs.drained();
    clearTimeout(this.#timer);
    this.#record.flush();
    if (!this.#jobs.failed) this.context.reporter.setState('done');
    await this.output.end();
  }

  #commit({ head, records, tail, rejected }: RecordSplit, batch: Batch): void {
    if (rejected) this.context.reporter.reject(rejected, batch);
    if (batch.startsFile) this.#record.flush(batch.space);
    this.#record.append(asBuffer(head), batch);
    if (tail.length > 0) {
      this.#record.flush(batch.space);
      if (records.length > 0) this.#emit(this.#outputs.batchOf(records, batch));
      this.#record.append(asBuffer(tail), batch);
    }
    this.#wasHeldUp = false;
    this.#wait(this.stage.flushMs);
  }

  #emit(records: Batch): void {
    this.context.reporter.stats.bytesOut += records.bytes.length;
    this.output.write(records);
  }

  #wait(delayMs: number): void {
    clearTimeout(this.#timer);
    // Timers run ahead of reads: after a stall of this process, let input that is waiting come in first.
    const timer = setTimeout(() => setImmediate(() => timer === this.#timer && this.#onQuiet()), delayMs);
    this.#timer = timer;
  }

  #onQuiet(): void {
    // A job in hand starts the wait again when it commits.
    if (this.#record.isEmpty || !this.#jobs.idle) return;
    const wasHeldUp = this.#wasHeldUp;
    this.#wasHeldUp = this.#timedRecordOnItsWay || this.context.isHeldUp();
    // Silence counts from the moment that the input is free to speak.
    if (this.#wasHeldUp) this.#wait(RECHECK_MS);
    else if (wasHeldUp) this.#wait(this.stage.flushMs);
    else this.#flushTimed();
  }

  #flushTimed(): void {
    this.#timedRecordOnItsWay = true;
    const space = new Hold(() => {
      this.#timedRecordOnItsWay = false;
    });
    this.#record.flush(space);
    space.release();
  }
}

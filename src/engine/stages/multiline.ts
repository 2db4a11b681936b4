import { messageOf } from '../../config/error.js';
import type { StageOf } from '../../config/plan.js';
import { asBuffer } from '../../core/ring/copy.js';
import type { RecordSplit } from '../../workers/stages/multiline.js';
import type { RunContext, StageReporter } from '../context.js';
import type { Batch } from '../flow/batch.js';
import type { Branch } from '../flow/branch.js';
import { Hold } from '../flow/hold.js';
import { OrderedJobs } from '../flow/ordered-jobs.js';
import { Outputs } from '../flow/outputs.js';
import { isHeldUp } from './multiline/held-up.js';
import { OpenRecord } from './multiline/open-record.js';

const JOB_BYTES = 524_288;
/** How often a record that is due looks again whether the quiet is only back-pressure. */
const RECHECK_MS = 50;

export function createMultilineStage(
  stage: StageOf<'multiline'>,
  output: Branch,
  context: RunContext,
): Branch {
  return new Multiline(stage, output, context);
}

/** Workers join the records that lie inside a batch. This joins those that span batches. */
class Multiline implements Branch {
  readonly #stage: StageOf<'multiline'>;
  readonly #output: Branch;
  readonly #context: RunContext;
  readonly #reporter: StageReporter;
  readonly #jobs: OrderedJobs<RecordSplit>;
  readonly #record: OpenRecord;
  readonly #outputs: Outputs;
  #timer: NodeJS.Timeout | undefined;
  #wasHeldUp = false;
  /** A record sent by the timer holds no room in the ring, so only one may be on its way. */
  #timedRecordOnItsWay = false;
  #failed = false;

  constructor(stage: StageOf<'multiline'>, output: Branch, context: RunContext) {
    this.#stage = stage;
    this.#output = output;
    this.#context = context;
    this.#reporter = context.reporter(stage);
    this.#record = new OpenRecord(context.plan.maxLineBytes, (record) => this.#emit(record));
    this.#outputs = new Outputs(context.deadline);
    this.#jobs = new OrderedJobs({
      maxJobs: context.pool.maxJobs,
      maxBytes: JOB_BYTES,
      deadline: context.deadline,
      run: ({ bytes }) =>
        context.pool.runPure({ type: 'split', stageId: stage.id, lines: context.memory.span(bytes) }),
      commit: (split, batch) => this.#commit(split, batch),
      onError: (error) => {
        this.#failed = true;
        this.#record.fail();
        this.#reporter.fail(`its worker thread failed: ${messageOf(error)}`);
      },
    });
  }

  get open(): boolean {
    return !this.#failed && this.#output.open;
  }

  write(batch: Batch): void {
    this.#jobs.push(batch);
  }

  async end(): Promise<void> {
    await this.#jobs.drained();
    clearTimeout(this.#timer);
    this.#record.flush();
    if (!this.#failed) this.#reporter.setState('done');
    await this.#output.end();
  }

  #commit({ head, records, tail, rejected }: RecordSplit, batch: Batch): void {
    if (rejected) this.#reporter.reject(rejected, batch);
    if (batch.startsFile) this.#record.flush(batch.space);
    this.#record.append(asBuffer(head), batch);
    if (tail.length > 0) {
      this.#record.flush(batch.space);
      if (records.length > 0) this.#emit(this.#outputs.batchOf(records, batch));
      this.#record.append(asBuffer(tail), batch);
    }
    this.#wasHeldUp = false;
    this.#wait(this.#stage.flushMs);
  }

  #emit(records: Batch): void {
    this.#reporter.stats.bytesOut += records.bytes.length;
    this.#output.write(records);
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
    this.#wasHeldUp = this.#timedRecordOnItsWay || isHeldUp(this.#stage, this.#context);
    // Silence counts from the moment that the input is free to speak.
    if (this.#wasHeldUp) this.#wait(RECHECK_MS);
    else if (wasHeldUp) this.#wait(this.#stage.flushMs);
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

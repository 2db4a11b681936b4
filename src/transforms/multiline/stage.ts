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

type Context = StageContext<'deadline' | 'inputTraits' | 'isHeldUp' | 'pool' | 'reporter' | 'settings'>;
type Source = Batch['source'];

const JOB_BYTES = 524_288;
/** How often a record that is due looks again whether the quiet is only back-pressure. */
const RECHECK_MS = 50;
/** Past either limit, the record that has been quiet for longest is sent early. */
const MAX_OPEN = { records: 65_536, bytes: 256 * 1_048_576 };

export function open(stage: MultilinePlan, context: Context): OpenedStage {
  return { connect: (output) => new Multiline(stage, output, context) };
}

/** Workers join the records that lie inside a batch. This joins those that span batches, for each source. */
class Multiline implements Branch {
  readonly #jobs: OrderedJobs<RecordSplit>;
  readonly #outputs: Outputs;
  /** Quietest first. */
  readonly #records = new Map<Source, OpenRecord>();
  #openBytes = 0;
  /** A source with bytes in a job is not quiet. */
  readonly #bytesInJobs = new Map<Source, number>();
  #lastSource: Source;
  #timer: NodeJS.Timeout | undefined;
  /** Silence counts from the moment that the input is free to speak. */
  #heldUpAtMs = 0;
  #wasHeldUp = false;
  /** Records sent by the timer hold no room in the ring, so only one round of them may be on its way. */
  #isRoundOnItsWay = false;

  constructor(
    private readonly stage: MultilinePlan,
    private readonly output: Branch,
    private readonly context: Context,
  ) {
    this.#outputs = new Outputs(context.deadline);
    this.#jobs = new OrderedJobs({
      maxJobs: context.pool.maxJobs,
      maxBytes: JOB_BYTES,
      deadline: context.deadline,
      run: ({ bytes }) => context.pool.runPure([stage], [bytes]),
      commit: (split, batch) => this.#commit(split, batch),
      onError: (error) => {
        for (const record of this.#records.values()) record.fail();
        context.reporter.fail(`its worker thread failed: ${messageOf(error)}`);
      },
    });
  }

  get open(): boolean {
    return !this.#jobs.failed && this.output.open;
  }

  write(batch: Batch): void {
    this.#countInJobs(batch.source, batch.bytes.length);
    this.#jobs.push(batch);
  }

  async end(): Promise<void> {
    await this.#jobs.drained();
    clearTimeout(this.#timer);
    for (const source of this.#records.keys()) this.#take(source).flush();
    if (!this.#jobs.failed) this.context.reporter.setState('done');
    await this.output.end();
  }

  #commit({ head, records, tail, rejected }: RecordSplit, batch: Batch): void {
    const { source, space } = batch;
    this.#countInJobs(source, -batch.bytes.length);
    if (rejected) this.context.reporter.reject(rejected, batch);
    // A record ends with its file. Where sources take turns, a change of source is no such end.
    const hasEnded = source === this.#lastSource ? batch.startsFile : !this.context.inputTraits.interleaves;
    if (hasEnded) this.#take(this.#lastSource).flush(space);
    this.#lastSource = source;
    const record = this.#take(source);
    record.append(asBuffer(head), batch);
    if (tail.length > 0) {
      record.flush(space);
      if (records.length > 0) this.#emit(this.#outputs.batchOf(records, batch));
      record.append(asBuffer(tail), batch);
    }
    this.#makeRoom(space);
    record.touchedMs = performance.now();
    this.#records.set(source, record);
    this.#openBytes += record.sizeBytes;
    if (!this.#timer) this.#wait(this.stage.flushMs);
  }

  #countInJobs(source: Source, bytes: number): void {
    const total = (this.#bytesInJobs.get(source) ?? 0) + bytes;
    if (total > 0) this.#bytesInJobs.set(source, total);
    else this.#bytesInJobs.delete(source);
  }

  /** Removes the source's open record, which may be empty. */
  #take(source: Source): OpenRecord {
    const record =
      this.#records.get(source) ??
      new OpenRecord(this.context.settings.maxLineBytes, (batch) => this.#emit(batch));
    this.#records.delete(source);
    this.#openBytes -= record.sizeBytes;
    return record;
  }

  #makeRoom(space: Hold): void {
    for (const source of this.#records.keys()) {
      if (this.#records.size < MAX_OPEN.records && this.#openBytes <= MAX_OPEN.bytes) return;
      this.context.reporter.warn(
        `too many sources have a record open, so that of ${source} is sent early`,
        'open',
      );
      this.#take(source).flush(space);
    }
  }

  #emit(records: Batch): void {
    this.context.reporter.stats.bytesOut += records.bytes.length;
    this.output.write(records);
  }

  #wait(delayMs: number): void {
    // Timers run ahead of reads: after a stall of this process, let input that is waiting come in first.
    this.#timer = setTimeout(() => setImmediate(() => this.#flushQuiet()), delayMs);
  }

  #flushQuiet(): void {
    this.#timer = undefined;
    if (this.#records.size === 0 || this.#jobs.failed) return;
    const nowMs = performance.now();
    const isHeldUp = this.#isRoundOnItsWay || this.context.isHeldUp();
    if (isHeldUp || this.#wasHeldUp) this.#heldUpAtMs = nowMs;
    this.#wasHeldUp = isHeldUp;
    if (isHeldUp) {
      this.#wait(RECHECK_MS);
      return;
    }
    this.#isRoundOnItsWay = true;
    const space = new Hold(() => {
      this.#isRoundOnItsWay = false;
    });
    for (const [source, { touchedMs }] of this.#records) {
      const leftMs = Math.max(touchedMs, this.#heldUpAtMs) + this.stage.flushMs - nowMs;
      if (leftMs > 0) {
        this.#wait(Math.ceil(leftMs));
        break;
      }
      // A job in hand starts the wait again when it commits.
      if (!this.#bytesInJobs.has(source)) this.#take(source).flush(space);
    }
    space.release();
  }
}

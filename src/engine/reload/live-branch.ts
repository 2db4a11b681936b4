import { devNull } from 'node:os';
import { messageOf } from '../../base/error.js';
import { onAbort } from '../../base/wakeup.js';
import { allStages, type PlanStage } from '../../config/plan.js';
import type { TreeContext } from '../contract/context.js';
import type { Batch } from '../flow/batch.js';
import { type Branch, observe } from '../flow/branch.js';
import { ProcessGroups } from '../resources/process-groups.js';
import { Shutdown } from '../shutdown.js';
import { type RunParts, Tree } from '../tree.js';
import { essenceOf } from './changes.js';

const CHECK_MS = 100;

/** A branch of the input that starts and ends by itself, with a shutdown of its own beside the run's. */
export class LiveBranch implements Branch {
  readonly tree: Tree;
  readonly essence: unknown;
  /** Resolves when it has ended or was cancelled, and holds nothing. */
  readonly finished: Promise<void>;
  readonly #shutdown: Shutdown;
  #finish!: () => void;
  #inner: Branch | undefined;
  #started: Promise<void> | undefined;
  /** What comes while it waits to start. */
  readonly #held: Batch[] = [];
  #hasLostLines = false;

  constructor(
    readonly stage: PlanStage,
    private readonly run: RunParts,
  ) {
    const groups = new ProcessGroups(run.context.groups);
    const shutdown = new Shutdown(groups);
    const context: TreeContext = {
      ...run.context,
      // A stage keeps a long line only if there is a file for it, and a reload may bring one.
      settings: { ...run.context.settings, rejects: run.context.settings.rejects ?? devNull },
      groups,
      inputEnded: shutdown.inputEnded.signal,
      terminating: shutdown.terminating.signal,
      deadline: shutdown.deadline.signal,
      noteUndelivered: () => this.#noteUndelivered(),
    };
    const links = [
      onAbort(run.context.terminating, () => shutdown.terminating.abort()),
      onAbort(run.context.deadline, () => shutdown.deadline.abort()),
    ];
    this.#shutdown = shutdown;
    this.essence = essenceOf(stage);
    this.tree = new Tree({ ...run, context }, [stage]);
    this.finished = new Promise<void>((resolve) => {
      this.#finish = resolve;
    }).then(() => {
      for (const unlink of links) unlink();
      shutdown.close();
      groups.close();
    });
  }

  get open(): boolean {
    return this.#inner?.open ?? true;
  }

  get hasFailed(): boolean {
    return allStages([this.stage]).some((stage) => this.run.context.reporterOf(stage).state() === 'failed');
  }

  /** For a branch whose tree is open. */
  connect(): void {
    const onUndelivered = (): void => this.#noteUndelivered();
    this.#pass(observe(this.tree.connect(), { onBatch: () => undefined, onUndelivered }));
  }

  /** For a branch that has loaded its modules. It opens the rest when those whose place it takes have let go of it. */
  startAfter(predecessors: readonly LiveBranch[]): void {
    const start = async (): Promise<void> => {
      await Promise.all(predecessors.map(({ finished }) => finished));
      await this.tree.open(({ codePath }) => !codePath);
      await this.tree.openSpillQueues();
      // Nothing would end a program that starts now.
      if (this.#shutdown.deadline.signal.aborted) throw new Error('the run has stopped');
      this.connect();
    };
    this.#started = start().catch(async (error: unknown) => {
      this.#pass({ open: false, write: (batch) => batch.fail(), end: async () => undefined });
      this.run.context.reporterOf(this.stage).fail(`cannot start: ${messageOf(error)}`);
      await this.tree.close();
    });
  }

  write(batch: Batch): void {
    if (this.#inner) this.#inner.write(batch);
    else this.#held.push(batch);
  }

  async end(): Promise<void> {
    this.#shutdown.inputEnded.abort();
    await this.#started;
    await this.#inner?.end();
    this.#finish();
  }

  /** In place of a start. It also ends the wait for a module that does not load. */
  async cancel(): Promise<void> {
    this.#shutdown.deadline.abort();
    await this.tree.close();
    this.#finish();
  }

  /**
   * The config no longer has it, so it is ended by force if it takes `shutdownSeconds` to finish. A branch that
   * blocks has to deliver all that it has, so its time starts anew whenever it moves.
   */
  retire(): void {
    const { reporterOf, settings, stopping } = this.run.context;
    const blocks = this.stage.onFull === 'block';
    const counters = allStages([this.stage]).map((stage) => reporterOf(stage).stats);
    let [seen, sinceMs] = ['', performance.now()];
    const timer = setInterval(() => {
      const progress = counters.map(({ bytesOut, lagBytes }) => `${bytesOut} ${lagBytes}`).join();
      const isDue = this.#shutdown.inputEnded.signal.aborted || counters.some(({ lagBytes }) => lagBytes > 0);
      const hasMoved = progress !== seen && blocks;
      // In a stop, the branch that waits for this one's queue needs some of the time too.
      const seconds = settings.shutdownSeconds / (stopping.aborted && !blocks ? 2 : 1);
      seen = progress;
      if (!this.#inner || !isDue || hasMoved) sinceMs = performance.now();
      else if (performance.now() - sinceMs >= seconds * 1000) {
        clearInterval(timer);
        const message = `has not finished in ${seconds} s since the reload; ending it`;
        reporterOf(this.stage).warn(message, 'shutdown');
        this.#shutdown.interrupt(0);
      }
    }, CHECK_MS);
    void this.finished.then(() => clearInterval(timer));
  }

  #pass(inner: Branch): void {
    this.#inner = inner;
    for (const batch of this.#held.splice(0)) inner.write(batch);
  }

  #noteUndelivered(): void {
    this.run.context.noteUndelivered();
    if (!this.#shutdown.interrupted || this.#hasLostLines) return;
    this.#hasLostLines = true;
    this.run.ledger.fail(this.stage.name, 'was ended by a reload with data undelivered');
  }
}

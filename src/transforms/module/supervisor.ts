import { Backoff } from '../../base/backoff.js';
import { onAbort } from '../../base/wakeup.js';
import { ownCopy } from '../../core/ring/copy.js';
import type { StageContext } from '../../engine/contract/context.js';
import { NEWLINE } from '../../engine/flow/batch.js';
import { ModuleThread } from './thread.js';
import type { ModulePlan } from './types.js';
import type { Processed } from './worker/messages.js';

type Context = StageContext<'deadline' | 'reporter'>;

/** A thread that lived this long was healthy, and the next delay is short again. */
const HEALTHY_MS = 10_000;
const MAX_FAILED_LOADS = 5;

export interface SupervisorEvents {
  /** Called for the first thread and for each that takes its place. */
  onStart(thread: ModuleThread): void;
  /** The thread is gone, and no other will come. */
  onFail(cause: string): void;
}

/** Keeps one of a stage's threads going, as far as `onError` allows. */
export class Supervisor {
  /** Jobs that were handed over and are not answered yet. */
  jobs = 0;
  readonly #backoff = new Backoff();
  readonly #closing = new AbortController();
  #mayRestart: boolean;
  #latest: ModuleThread;
  /** The thread that works now, or will once it has restarted. A stopped one if there is no other. */
  #ready: Promise<ModuleThread>;
  #retries: Promise<unknown> | undefined;

  constructor(
    thread: ModuleThread,
    private readonly stage: ModulePlan,
    private readonly context: Context,
    private readonly events: SupervisorEvents,
  ) {
    this.#mayRestart = stage.onError === 'restart';
    this.#latest = thread;
    this.#ready = Promise.resolve(this.#watch(thread));
    onAbort(context.deadline, () => this.#closing.abort());
  }

  /** One reply, or one for each line if the thread died over them. Rejects if the stage has failed. */
  async process(lines: Buffer): Promise<Processed[]> {
    this.jobs += 1;
    try {
      while (this.#retries) await this.#retries;
      return [await this.#send(await this.#ready, lines)];
    } catch (error) {
      if (!this.#mayRestart) throw error;
      return await this.#inTurn(() => this.#retry(lines));
    } finally {
      this.jobs -= 1;
    }
  }

  /** The thread that is to see the end of the input: its death is a failure. */
  async last(): Promise<ModuleThread> {
    const thread = await this.#ready;
    this.#mayRestart = false;
    return thread;
  }

  close(): Promise<void> {
    this.#mayRestart = false;
    this.#closing.abort();
    return this.#latest.close();
  }

  /** Sends a copy, so the lines are still here if the thread dies. */
  #send(thread: ModuleThread, lines: Buffer): Promise<Processed> {
    return thread.run({ type: 'process', lines: ownCopy([lines]) });
  }

  /** Retries run one after another, and new jobs wait for them, so the thread has one line at a time. */
  #inTurn(retry: () => Promise<Processed[]>): Promise<Processed[]> {
    const replies = Promise.resolve(this.#retries).then(retry);
    const retries = Promise.allSettled([replies]).then(() => {
      if (this.#retries === retries) this.#retries = undefined;
    });
    this.#retries = retries;
    return replies;
  }

  /** Finds the lines that kill the thread, and rejects those alone. */
  async #retry(lines: Buffer): Promise<Processed[]> {
    const replies: Processed[] = [];
    for (let start = 0; start < lines.length; ) {
      const line = lines.subarray(start, lines.indexOf(NEWLINE, start) + 1 || lines.length);
      start += line.length;
      const thread = await this.#ready;
      if (!thread.alive) throw new Error(await thread.stopped);
      // The delay is for a module that cannot stay up. One that a line brings down can go on at once.
      this.#backoff.reset();
      const rejectLine = async (): Promise<Processed> => ({
        rejected: { lines: ownCopy([line]), count: 1, cause: await thread.stopped },
      });
      replies.push(await this.#send(thread, line).catch(rejectLine));
    }
    return replies;
  }

  #watch(thread: ModuleThread): ModuleThread {
    const startMs = performance.now();
    void thread.stopped.then((cause) => {
      if (this.context.deadline.aborted || (this.#closing.signal.aborted && !thread.crashed)) return;
      if (performance.now() - startMs > HEALTHY_MS) this.#backoff.reset();
      if (this.#mayRestart) this.#ready = this.#restart(cause);
      else this.events.onFail(cause);
    });
    this.events.onStart(thread);
    return thread;
  }

  async #restart(firstCause: string): Promise<ModuleThread> {
    const { signal } = this.#closing;
    let cause = firstCause;
    for (let attempt = 0; attempt < MAX_FAILED_LOADS; attempt++) {
      this.context.reporter.warn(`${cause}; restarting it in ${this.#backoff.delayMs} ms`, 'restart');
      this.context.reporter.setState('retrying');
      await this.#backoff.wait(signal);
      if (signal.aborted) return this.#latest;
      this.context.reporter.stats.restarts += 1;
      const thread = new ModuleThread(this.stage, this.context.deadline);
      this.#latest = thread;
      const form = await thread.load().catch(() => undefined);
      if (signal.aborted) return thread;
      if (form) {
        this.context.reporter.setState('running');
        return this.#watch(thread);
      }
      cause = `cannot load ${this.stage.path} again: ${await thread.stopped}`;
    }
    this.#mayRestart = false;
    this.events.onFail(cause);
    return this.#latest;
  }
}

import type { Plan, StageOf } from '../../config/plan.js';
import { Backoff } from '../backoff.js';
import type { RunContext, StageReporter } from '../context.js';
import { type Batch, NEWLINE_BYTES } from '../flow/batch.js';
import { type Branch, observe } from '../flow/branch.js';
import { Inlet } from '../flow/inlet.js';
import { onAbort } from '../flow/wakeup.js';
import { StdinBacklog } from './backlog.js';
import { Child, STEADY_MS } from './child.js';
import { Escrow } from './escrow.js';
import type { Feeder } from './feeder.js';
import { StdinPipe } from './stdin-pipe.js';

/** Once the input has ended, a program that fails this often in a row without reading is given up. */
const LAST_ATTEMPTS = 4;
const MAX_OUTPUT_RING_BYTES = 2 * 1_048_576;

export function outputRingBytes(inputRingBytes: number): number {
  return Math.min(inputRingBytes, MAX_OUTPUT_RING_BYTES);
}

/** A `bin` or `shell` stage: runs its program, and with `onError: "restart"` runs it again. */
export class ProgramStage implements Branch {
  readonly #stage: StageOf<'program'>;
  readonly #context: RunContext;
  readonly #reporter: StageReporter;
  readonly #feeder: Feeder;
  readonly #backlog: StdinBacklog;
  readonly #output: Branch;
  readonly #inlet: Inlet | undefined;
  /** For a program with `pipes`, in a run that acts on receipts. */
  readonly #escrow: Escrow | undefined;
  readonly #finished: Promise<void>;
  /** Fires when the program's output is no longer read. */
  readonly #outputClosed = new AbortController();
  /** Cuts a wait between two restarts short. */
  #hurry = new AbortController();
  #pipe: StdinPipe | undefined;
  /** Once no more is written to the program: whether what still comes counts as delivered. */
  #verdict: boolean | undefined;
  /** Resolves when the backlog has been settled by that verdict. */
  #cleared: Promise<void> | undefined;
  #outputArrives = true;
  #inputEnded = false;

  constructor(stage: StageOf<'program'>, output: Branch, feeder: Feeder, context: RunContext) {
    this.#stage = stage;
    this.#context = context;
    this.#reporter = context.reporter(stage);
    this.#feeder = feeder;
    this.#backlog = new StdinBacklog(stage.onError === 'restart');
    this.#output = output;
    if (stage.pipes.length > 0) this.#inlet = this.#createInlet();
    if (this.#inlet && usesReceipts(context.plan))
      this.#escrow = new Escrow(this.#inlet.ring, () => this.#outputArrives);
    onAbort(context.terminating, () => this.#cutOff());
    onAbort(context.deadline, () => {
      this.#outputArrives &&= !this.#inlet;
      this.#outputClosed.abort();
    });
    this.#finished = this.#supervise();
  }

  get open(): boolean {
    return this.#verdict === undefined;
  }

  write(batch: Batch): void {
    if (this.#verdict !== undefined) {
      batch.settle(this.#verdict && this.#outputArrives);
      return;
    }
    this.#backlog.push(this.#escrow?.input(batch) ?? batch);
    this.#feeder.wake();
    this.#discardIfUnwanted();
  }

  end(): Promise<void> {
    this.#inputEnded = true;
    this.#escrow?.awaitExit();
    this.#pipe?.end();
    this.#hurry.abort();
    return this.#finished;
  }

  #createInlet(): Inlet {
    const context = this.#context;
    const counted = observe(this.#output, {
      onBatch: ({ length }) => {
        this.#reporter.stats.bytesOut += length;
        if (this.#output.open) return;
        // As in a shell pipeline, only a program that writes finds its stdout closed: one that works on a file
        // of its own goes on. How it then ends is no failure.
        this.#outputClosed.abort();
        this.#refuse(true);
      },
      onUndelivered: () => {
        this.#outputArrives = false;
        context.noteUndelivered();
      },
    });
    return new Inlet(context.createRing(outputRingBytes(context.plan.ringBytes)), {
      open: true,
      write: (batch) => {
        for (const part of this.#escrow?.output(batch) ?? [batch]) counted.write(part);
      },
      end: counted.end,
    });
  }

  async #supervise(): Promise<void> {
    const backoff = new Backoff();
    for (let fruitless = 0; ; this.#reporter.stats.restarts += 1) {
      const [startedAt, startPosition] = [performance.now(), this.#backlog.position];
      const { fault, unreadBytes } = await this.#runOnce();
      if (fault === undefined || !this.open) break;

      const takenBytes = this.#backlog.position - unreadBytes - startPosition;
      this.#backlog.rewind(unreadBytes);
      fruitless = this.#inputEnded && takenBytes === 0 ? fruitless + 1 : 0;
      if (this.#inputEnded && (!this.#backlog.hasUnwritten || fruitless >= LAST_ATTEMPTS)) {
        this.#fail(fruitless > 1 ? `${fault} again, and the input has ended` : fault);
        break;
      }
      if (performance.now() - startedAt > STEADY_MS || (this.#inputEnded && fruitless <= 1)) backoff.reset();
      this.#reporter.setState('retrying');
      this.#reporter.warn(restartMessage(fault, backoff.delayMs, takenBytes), 'restart');
      this.#hurry = new AbortController();
      await backoff.wait(this.#hurry.signal);
      if (!this.open || (this.#inputEnded && !this.#backlog.hasUnwritten)) break;
      this.#reporter.setState('running');
    }
    this.#refuse(true);
    this.#reporter.setState('done');
    await this.#cleared;
    await Promise.all([this.#escrow?.close(), this.#output.end()]);
  }

  /** Runs one child until it has exited and its output is read. Returns a fault only if it is to be restarted. */
  async #runOnce(): Promise<{ fault: string | undefined; unreadBytes: number }> {
    const { plan } = this.#context;
    const restarts = this.#stage.onError === 'restart';
    const child = new Child(this.#stage.program, { stdin: 'pipe', stdout: !!this.#inlet }, this.#context);
    const reading = this.#inlet && child.readOutput(this.#inlet, this.#outputClosed.signal);
    const read = reading?.catch((error: Error) => this.#fail(`cannot read its output: ${error.message}`));
    const pipe =
      child.stdin &&
      new StdinPipe(child.stdin, this.#backlog, {
        tracksReads: restarts || usesReceipts(plan),
        delivers: () => this.#outputArrives,
        outputBytes: () => this.#reporter.stats.bytesOut,
        onReady: () => {
          this.#feeder.wake();
          this.#discardIfUnwanted();
        },
      });
    this.#pipe = pipe;
    if (pipe) this.#feeder.add(pipe, (cause) => this.#fail(cause));
    if (this.#inputEnded) pipe?.end();

    const exitFault = await child.exited;
    const unreadBytes = (await pipe?.close()) ?? 0;
    if (pipe) this.#feeder.remove(pipe);
    this.#pipe = undefined;
    const fault = this.open ? exitFault : undefined;
    if (fault === undefined) this.#refuse(true);
    else if (!restarts) this.#fail(fault);
    // What is left of a failed pipeline would run beside its successor.
    else child.group.signal('SIGKILL');
    await read;
    if (fault !== undefined && restarts && child.endedMidLine) await this.#inlet?.write(NEWLINE_BYTES);
    return { fault, unreadBytes };
  }

  /** A program that has closed its stdin and runs on must not hold up the source until it exits. */
  #discardIfUnwanted(): void {
    if (this.#pipe?.broken && this.#stage.onError !== 'restart') this.#backlog.discard();
  }

  /** A stop's time has run out. What a program that still runs has read may never be answered. */
  #cutOff(): void {
    if (!this.open) return;
    if (this.#escrow) this.#outputArrives = false;
    // The run names the stages that hold up their parents, which this one does not.
    if (this.#backlog.hasUnread && !this.#backlog.hasUnwritten)
      this.#reporter.warn(
        `has not read the last of its input in ${this.#context.plan.shutdownSeconds} s; ending it`,
        'shutdown',
      );
    this.#refuse(false);
  }

  #fail(cause: string): void {
    this.#refuse(false);
    this.#reporter.fail(cause);
  }

  /** Writes nothing more to the program. */
  #refuse(delivered: boolean): void {
    if (this.#verdict !== undefined) return;
    this.#verdict = delivered;
    this.#hurry.abort();
    const clear = (): void => this.#backlog.clear(delivered && this.#outputArrives);
    if (this.#pipe) this.#cleared = this.#pipe.close().then(clear);
    else clear();
    if (delivered) this.#reporter.setState('done');
  }
}

/** Checkpoints, spill queues and acknowledgements do. */
function usesReceipts(plan: Plan): boolean {
  return plan.stateDir !== undefined || plan.input.kind === 'nats';
}

function restartMessage(fault: string, delayMs: number, takenBytes: number): string {
  return (
    `${fault}; restarting it in ${delayMs / 1000} s. It may not have processed up to ${takenBytes} bytes ` +
    'that it was given; what it had not read goes to its successor'
  );
}

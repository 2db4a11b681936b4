import { ManifoldError, messageOf } from '../config/error.js';
import { configError, type LoadedConfig } from '../config/place.js';
import type { Plan, PlanStage } from '../config/plan.js';
import { nativePipes } from '../workers/sinks/pipes.js';
import { ProcessGroups } from './children/groups.js';
import type { RunContext, Source } from './context.js';
import { observe } from './flow/branch.js';
import { Inlet } from './flow/inlet.js';
import { Ledger } from './ledger.js';
import { Pool } from './pool.js';
import { Rejects } from './rejects.js';
import { createMemory, createRing } from './rings.js';
import { Shutdown } from './shutdown.js';
import { Destinations } from './sinks/destinations.js';
import type { Device } from './sinks/device.js';
import { openSource } from './sources/table.js';
import { laggards, watchForStalls } from './stalls.js';
import type { Stats } from './stats.js';
import type { RunStatus } from './status.js';
import { Tree } from './tree.js';
import { printToStderr, Warnings } from './warnings.js';

export interface ExecutionOptions {
  /** Gets each line meant for stderr. */
  print?: (line: string) => void;
  /** Take the place of the plan's input and of our stdout. */
  source?: Source;
  stdout?: Device;
  /** Tells that `source` to end. */
  onStopping?: () => void;
}

/** One run of a plan: `open`, then `start`. It owns every resource of the run, and frees them when it ends. */
export class Execution {
  readonly #context: RunContext & { recovering: boolean };
  readonly #ledger: Ledger;
  readonly #shutdown: Shutdown;
  readonly #destinations: Destinations;
  readonly #tree: Tree;
  readonly #rejects = new Rejects();
  readonly #closeListeners: (() => void)[] = [];
  #source: Source | undefined;
  #lock: { release(): Promise<void> } | undefined;
  #undelivered = false;

  constructor(plan: Plan, loaded: LoadedConfig, options: ExecutionOptions = {}) {
    const memory = createMemory(plan);
    const groups = new ProcessGroups();
    const shutdown = new Shutdown(groups);
    this.#shutdown = shutdown;
    this.#source = options.source;
    this.#ledger = new Ledger(plan, new Warnings(options.print ?? printToStderr), {
      stop: () => shutdown.stopping.abort(),
      stageClosed: () => {
        for (const listener of this.#closeListeners) listener();
      },
      reject: (lines, spool) => this.#rejects.write(lines, spool),
    });
    this.#context = {
      plan,
      memory,
      groups,
      pool: new Pool(plan.workers, {
        memory: memory.handle,
        pipes: plan.pipes,
        maxLineBytes: plan.maxLineBytes,
      }),
      kernels: memory.claimKernels(),
      stopping: shutdown.stopping.signal,
      inputEnded: shutdown.inputEnded.signal,
      terminating: shutdown.terminating.signal,
      deadline: shutdown.deadline.signal,
      recovering: false,
      input: this.#ledger.inputReporter,
      createRing: (capacityBytes) => createRing(memory, capacityBytes),
      reporter: (stage) => this.#ledger.reporter(stage),
      onStageClosed: (listener) => this.#closeListeners.push(listener),
      noteUndelivered: () => {
        this.#undelivered ||= shutdown.terminating.signal.aborted;
      },
    };
    this.#destinations = new Destinations(shutdown.deadline.signal, options.stdout);
    this.#tree = new Tree(this.#context, this.#destinations, (stage, message) =>
      configError(loaded, stage, message, stage.kind),
    );
    shutdown.stopping.signal.addEventListener('abort', () => options.onStopping?.());
    shutdown.terminating.signal.addEventListener('abort', () => this.#nameLaggards());
  }

  /** Loads the modules and lets go of them again. */
  async check(): Promise<void> {
    await this.#tree.open((stage) => stage.kind === 'module').finally(() => this.cancel());
  }

  /** Does everything that can keep the run from starting. Files come last, and are only created. */
  async open(): Promise<void> {
    const { plan } = this.#context;
    const isFile = (stage: PlanStage): boolean => stage.kind === 'file';
    try {
      await this.#tree.open((stage) => !isFile(stage));
      if (plan.stateDir !== undefined) await this.#openState(plan.stateDir);
      this.#source ??= await openSource(this.#context).catch((error: unknown) => {
        throw error instanceof ManifoldError
          ? error
          : new ManifoldError('ERR_INPUT', `input: ${messageOf(error)}`);
      });
      await this.#tree.open(isFile);
      if (plan.rejects !== undefined) {
        this.#rejects.open(plan.rejects, this.#destinations, (cause) => this.#ledger.fail('rejects', cause));
      }
    } catch (error) {
      await this.cancel();
      throw error;
    }
  }

  /** In place of `start`. */
  async cancel(): Promise<void> {
    await this.#tree.close();
    await this.#close();
  }

  /** Runs to the end. Resolves with what went wrong, if anything; each failure has been printed already. */
  async start(): Promise<ManifoldError | undefined> {
    const context = this.#context;
    const { input } = this.#ledger;
    this.#rejects.start();
    const count = (length: number): void => {
      input.bytes += length;
    };
    const root = observe(this.#tree.connect(), {
      onBatch: ({ length }) => count(length),
      onUndelivered: context.noteUndelivered,
    });
    context.onStageClosed(() => root.open || this.#shutdown.stopping.abort());
    const inlet = new Inlet(context.createRing(context.plan.ringBytes), root);
    const stopWatching = watchForStalls(inlet, () => input.bytes, context);

    await this.#source
      ?.read(inlet, this.#tree.shortcut(count))
      .catch((error: unknown) => context.input.fail(messageOf(error)));
    stopWatching();
    this.#shutdown.inputEnded.abort();
    await root.end();
    await this.#rejects.end();
    if (this.#shutdown.interrupted) await context.groups.emptied(context.deadline);
    await this.#close();
    this.#ledger.sayTotals();
    return this.#ledger.error ?? this.#undeliveredError();
  }

  /** Stops reading, delivers what was read, and after `shutdownSeconds` ends what is left by force. */
  interrupt(): void {
    this.#shutdown.interrupt(this.#context.plan.shutdownSeconds);
  }

  /** For a process that is about to die. */
  killChildren(): void {
    this.#context.groups.signal('SIGKILL');
  }

  reopenFiles(): void {
    this.#destinations.reopenFiles();
  }

  status(): RunStatus {
    return this.#ledger.status();
  }

  stats(): Stats {
    return {
      input: { ...this.#ledger.input },
      workers: this.#context.plan.workers,
      kernel: this.#context.kernels.kind,
      pipes: nativePipes() ? 'native' : 'portable',
      stages: this.#ledger.stageStats(),
    };
  }

  async #openState(stateDir: string): Promise<void> {
    const lock = await (await import('./state/lock.js')).lockStateDir(stateDir);
    this.#lock = lock;
    this.#context.recovering = lock.recovering;
    await this.#tree.openSpillQueues();
  }

  async #close(): Promise<void> {
    const { pool, groups, input } = this.#context;
    await this.#source?.close().catch((error: unknown) => input.fail(messageOf(error)));
    await Promise.all([pool.close(), this.#destinations.close()]);
    await this.#lock?.release();
    groups.close();
    this.#shutdown.close();
  }

  #nameLaggards(): void {
    const { plan, reporter } = this.#context;
    for (const stage of laggards(plan.pipes, this.#context)) {
      const { stats, warn } = reporter(stage);
      warn(
        `has not taken its last ${stats.lagBytes} bytes in ${plan.shutdownSeconds} s; ending it`,
        'shutdown',
      );
    }
  }

  #undeliveredError(): ManifoldError | undefined {
    if (!this.#undelivered) return undefined;
    const message = 'stopped with data undelivered; raise "shutdownSeconds", or let slow branches "spill"';
    this.#context.input.warn(message, 'shutdown');
    return new ManifoldError('ERR_UNDELIVERED', message);
  }
}

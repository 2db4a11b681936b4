import { DescriptorBudget } from '../base/descriptors.js';
import { ManifoldError, messageOf } from '../base/error.js';
import { nativePipes } from '../base/native-pipes.js';
import { kindOf } from '../config/declaration.js';
import type { LoadedConfig } from '../config/place.js';
import type { Plan } from '../config/plan.js';
import { allStages } from '../config/plan.js';
import type { TreeContext } from './contract/context.js';
import type { Catalog, Source } from './contract/kind.js';
import { Destinations } from './destinations/destinations.js';
import type { Device } from './destinations/device.js';
import type { Branch } from './flow/branch.js';
import { observe } from './flow/branch.js';
import { Inlet } from './flow/inlet.js';
import { Rejects } from './rejects.js';
import { Ledger, type LedgerEvents } from './report/ledger.js';
import { createLineCounter } from './report/line-counter.js';
import type { RunStatus, Stats } from './report/stats.js';
import { printToStderr, Warnings } from './report/warnings.js';
import { descriptorReserve, fitWorkers } from './resources/allowance.js';
import { Pool } from './resources/pool.js';
import { ProcessGroups } from './resources/process-groups.js';
import { createMemory, createRing } from './resources/rings.js';
import { Shutdown } from './shutdown.js';
import { laggards, watchForEnd, watchForStalls } from './stalls.js';
import type { StateLock } from './state/lock.js';
import { type Branches, type RunParts, Tree } from './tree.js';

export interface ExecutionOptions {
  /** Gets each line meant for stderr. */
  print?: (line: string) => void;
  /** Take the place of the plan's input and of our stdout. */
  source?: Source;
  stdout?: Device;
  /** Tells that `source` to end. */
  onStopping?: () => void;
  /** Stands between the input and the branches. */
  intercept?: (root: Branch) => Branch;
  countsLines?: boolean;
  /** For branches that may change while the run lasts. */
  createBranches?: ((run: RunParts) => Branches) | undefined;
  onReject?: LedgerEvents['onReject'];
}

/** One run of a plan: `open`, then `start`. It owns every resource of the run, and frees them when it ends. */
export class Execution {
  readonly #kinds: Catalog;
  readonly #plan: Plan;
  readonly #context: TreeContext;
  readonly #ledger: Ledger;
  readonly #shutdown: Shutdown;
  readonly #tree: Branches;
  readonly #rejects: Rejects;
  readonly #intercept: (root: Branch) => Branch;
  #root: Branch | undefined;
  #source: Source | undefined;
  #lock: StateLock | undefined;
  #undelivered = false;

  constructor(kinds: Catalog, wanted: Plan, loaded: LoadedConfig, options: ExecutionOptions = {}) {
    const memory = createMemory(wanted);
    const warnings = new Warnings(options.print ?? printToStderr);
    const plan = fitWorkers(wanted, (message) => warnings.say('workers', message));
    const kernels = memory.claimKernels();
    const groups = new ProcessGroups();
    const shutdown = new Shutdown(groups);
    const { input, pipes, ...settings } = plan;
    this.#kinds = kinds;
    this.#plan = plan;
    this.#shutdown = shutdown;
    this.#source = options.source;
    this.#intercept = options.intercept ?? ((root) => root);
    this.#ledger = new Ledger(plan, warnings, {
      stop: () => shutdown.stopping.abort(),
      stageClosed: () => this.#root?.open === false && shutdown.stopping.abort(),
      onReject: options.onReject,
      reject: (lines, spool) => this.#rejects.write(lines, spool),
    });
    this.#context = {
      ...{ settings, stages: allStages(pipes), inputTraits: input.traits, memory, groups },
      tracksSources:
        options.createBranches !== undefined || allStages(pipes).some(({ traits }) => traits.readsSource),
      usesReceipts: settings.stateDir !== undefined || input.traits.resumes === true,
      pool: new Pool(plan, memory),
      descriptors: new DescriptorBudget(descriptorReserve(plan)),
      destinations: new Destinations(shutdown.deadline.signal, options.stdout, plan.sync),
      kernels,
      countLines: options.countsLines ? createLineCounter(kernels) : undefined,
      stopping: shutdown.stopping.signal,
      inputEnded: shutdown.inputEnded.signal,
      terminating: shutdown.terminating.signal,
      deadline: shutdown.deadline.signal,
      followsKill: () => this.#lock?.recovering === true,
      createRing: (capacityBytes) => createRing(memory, capacityBytes),
      reporterOf: (stage) => this.#ledger.reporter(stage),
      noteUndelivered: () => {
        this.#undelivered ||= shutdown.terminating.signal.aborted;
      },
    };
    this.#rejects = new Rejects(this.#context.destinations, (cause) => this.#ledger.fail('rejects', cause));
    const run = {
      kinds: kinds.stages,
      plan,
      loaded,
      context: this.#context,
      ledger: this.#ledger,
      rejects: this.#rejects,
    };
    this.#tree = options.createBranches?.(run) ?? new Tree(run);
    shutdown.stopping.signal.addEventListener('abort', () => options.onStopping?.());
    shutdown.terminating.signal.addEventListener('abort', () => this.#nameLaggards());
  }

  /** Loads the user's code and lets go of it again. */
  async check(): Promise<void> {
    await this.#tree.open(({ codePath }) => codePath).finally(() => this.cancel());
  }

  /** Does everything that can keep the run from starting. Files come last, and are only created. */
  async open(): Promise<void> {
    const plan = this.#plan;
    try {
      await this.#tree.open(({ writes }) => !writes);
      if (plan.stateDir !== undefined) await this.#openState(plan.stateDir);
      this.#source ??= await this.#openSource().catch((error: unknown) => {
        throw error instanceof ManifoldError
          ? error
          : new ManifoldError('ERR_INPUT', `input: ${messageOf(error)}`);
      });
      await this.#tree.open(({ writes }) => writes);
      if (plan.rejects !== undefined) this.#rejects.open(plan.rejects);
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
    const { countLines } = context;
    if (countLines) input.lines = 0;
    const countUnseen = (length: number): void => {
      input.bytes += length;
      if (length > 0) input.lines = undefined;
    };
    const { inputReporter } = this.#ledger;
    const root = observe(this.#tree.connect(), {
      onBatch: (bytes) => {
        input.bytes += bytes.length;
        if (input.lines !== undefined) input.lines += countLines?.(bytes) ?? 0;
      },
      onUndelivered: context.noteUndelivered,
    });
    this.#root = root;
    const head = this.#intercept(root);
    const inlet = new Inlet(context.createRing(context.settings.ringBytes), head, this.#plan.input.kind);
    const stopWatching = watchForStalls(this.#plan.pipes, inlet, () => input.bytes, context);

    await this.#source
      ?.read(inlet, this.#tree.splicer(countUnseen))
      .catch((error: unknown) => inputReporter.fail(messageOf(error)));
    stopWatching();
    this.#shutdown.inputEnded.abort();
    await head.end().finally(watchForEnd(this.#plan.pipes, context));
    await this.#rejects.end();
    if (this.#shutdown.interrupted) await context.groups.emptied(context.deadline);
    await this.#close();
    this.#ledger.sayTotals();
    return this.#ledger.error ?? this.#undeliveredError();
  }

  /** Stops reading, delivers what was read, and after `shutdownSeconds` ends what is left by force. */
  interrupt(): void {
    this.#shutdown.interrupt(this.#context.settings.shutdownSeconds);
  }

  /** For a process that is about to die. */
  killChildren(): void {
    this.#context.groups.signal('SIGKILL');
  }

  reopenFiles(): void {
    this.#context.destinations.reopenFiles();
  }

  status(): RunStatus {
    return this.#ledger.status(this.#kinds);
  }

  stats(): Stats {
    return {
      input: { ...this.#ledger.input },
      workers: this.#context.settings.workers,
      kernel: this.#context.kernels.kind,
      pipes: nativePipes() ? 'native' : 'portable',
      stages: this.#ledger.stageStats(),
    };
  }

  async #openState(stateDir: string): Promise<void> {
    this.#lock = await (await import('./state/lock.js')).lockStateDir(stateDir);
    await this.#tree.openSpillQueues();
    await (await import('./spill/index.js')).warnOfOrphanQueues(this.#ledger.inputReporter, this.#context);
  }

  async #openSource(): Promise<Source> {
    const { input } = this.#plan;
    const { reporterOf: _, ...services } = this.#context;
    const { open } = await kindOf(this.#kinds.inputs, input).main();
    return open(input, { ...services, reporter: this.#ledger.inputReporter });
  }

  async #close(): Promise<void> {
    const { pool, groups } = this.#context;
    await this.#source
      ?.close?.()
      .catch((error: unknown) => this.#ledger.inputReporter.fail(messageOf(error)));
    await Promise.all([pool.close(), this.#context.destinations.close()]);
    await this.#lock?.release();
    groups.close();
    this.#context.descriptors.close();
    this.#shutdown.close();
  }

  #nameLaggards(): void {
    const plan = this.#plan;
    for (const stage of laggards(plan.pipes, this.#context)) {
      const { stats, warn } = this.#ledger.reporter(stage);
      warn(
        `has not taken its last ${stats.lagBytes} bytes in ${plan.shutdownSeconds} s; ending it`,
        'shutdown',
      );
    }
  }

  #undeliveredError(): ManifoldError | undefined {
    if (!this.#undelivered) return undefined;
    const message = 'stopped with data undelivered; raise "shutdownSeconds", or let slow branches "spill"';
    this.#ledger.inputReporter.warn(message, 'shutdown');
    return new ManifoldError('ERR_UNDELIVERED', message);
  }
}

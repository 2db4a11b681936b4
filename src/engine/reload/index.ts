// `--reload`. Each branch of the input is a tree of its own, and shares no job or feeder with its siblings.
import { isDeepStrictEqual } from 'node:util';
import { type LoadedConfig, Site } from '../../config/place.js';
import { allStages, type Plan, type PlanStage, type StageTraits } from '../../config/plan.js';
import type { TreeContext } from '../contract/context.js';
import { type Branch, wrap } from '../flow/branch.js';
import { Pool } from '../resources/pool.js';
import { createMemory, createRing } from '../resources/rings.js';
import type { Branches, RunParts } from '../tree.js';
import { checkSameRun, essenceOf, isTiedToInput, overlaps } from './changes.js';
import { LiveBranch } from './live-branch.js';
import { Switch } from './switch.js';

export type Reloaded = { kept: number; started: number; ended: number };

/** The branches of a run whose config can be replaced. */
export class ReloadableBranches implements Branches {
  #current: LiveBranch[];
  /** Those of earlier configs that have not finished. */
  readonly #retired = new Set<LiveBranch>();
  /** Those of a reload that is still loading its modules. */
  #candidates: LiveBranch[] = [];
  readonly #switch: Switch;
  readonly #writtenPaths = new Set<string | undefined>();
  readonly #closingPools = new Set<Promise<void>>();

  /** `first` is the plan as its config has it, before the run fitted it to the system's limits. */
  constructor(
    private readonly run: RunParts,
    private readonly first: Plan,
  ) {
    run.context.destinations.expectLateWriters();
    this.#current = run.plan.pipes.map((stage) => new LiveBranch(stage, run));
    this.#switch = new Switch(this.#current);
  }

  async open(wanted: (traits: StageTraits) => unknown): Promise<void> {
    for (const { tree } of this.#current) await tree.open(wanted);
  }

  async openSpillQueues(): Promise<void> {
    for (const { tree } of this.#current) await tree.openSpillQueues();
  }

  connect(): Branch {
    for (const branch of this.#current) branch.connect();
    const end = async (): Promise<void> => {
      await Promise.all([this.#cancelCandidates(), this.#switch.end()]);
      await Promise.all(this.#closingPools);
    };
    return wrap(this.#switch, { end });
  }

  /** Bytes that pass the ring by show no line ends. */
  splicer(): undefined {
    return undefined;
  }

  async close(): Promise<void> {
    await Promise.all(this.#current.map((branch) => branch.cancel()));
  }

  /**
   * Goes on with another plan from the next line. Throws, and changes nothing, if it cannot. Gives nothing if
   * the run's end or a later reload came first.
   */
  async replace(plan: Plan, loaded: LoadedConfig): Promise<Reloaded | undefined> {
    void this.#cancelCandidates();
    if (this.#isOver) return undefined;
    const kept = this.#match(plan.pipes);
    const added = plan.pipes.filter((stage) => !kept.has(stage));
    const removed = this.#current.filter((branch) => ![...kept.values()].includes(branch));
    if ([...added, ...removed.map(({ stage }) => stage)].some(isTiedToInput))
      throw new Site(loaded, []).error('a branch with "exactlyOnce" has changed, which takes a restart');
    checkSameRun(this.first, plan, loaded);

    const fresh = this.#createBranches(added, plan, loaded);
    this.#candidates = fresh;
    try {
      for (const { tree } of fresh)
        if (this.#candidates === fresh) await tree.open(({ codePath }) => codePath);
      if (!this.#switch.hasLines && added.length + removed.length > 0)
        throw new Error('the input is UTF-16 or binary, so it has no line ends to change branches at');
      if (this.#candidates === fresh && !this.#isOver) this.#takeSettings(plan);
    } catch (error) {
      if (this.#candidates !== fresh) return undefined;
      await this.#cancelCandidates();
      throw error;
    }
    if (this.#candidates !== fresh || this.#isOver) {
      await Promise.all(fresh.map((branch) => branch.cancel()));
      return undefined;
    }
    this.#candidates = [];

    for (const branch of removed) this.#retire(branch);
    for (const branch of fresh)
      branch.startAfter(
        [...this.#retired].filter(({ stage }) => overlaps(this.run.kinds, stage, branch.stage)),
      );
    for (const [stage, branch] of kept) rename(branch.stage, stage);
    this.#current = plan.pipes.map((stage) => kept.get(stage) ?? (fresh[added.indexOf(stage)] as LiveBranch));
    this.run.plan.pipes.splice(0, Infinity, ...this.#current.map(({ stage }) => stage));
    this.#switch.set(this.#current);
    return { kept: kept.size, started: added.length, ended: removed.length };
  }

  get #isOver(): boolean {
    return this.run.context.stopping.aborted || this.run.context.inputEnded.aborted;
  }

  #takeSettings({ rejects, shutdownSeconds }: Plan): void {
    const { plan, context } = this.run;
    if (rejects !== plan.rejects) this.run.rejects.moveTo(rejects);
    for (const settings of [plan, context.settings]) Object.assign(settings, { rejects, shutdownSeconds });
  }

  /** The running branches that do what these stages would. One that has failed gets a new start. */
  #match(pipes: readonly PlanStage[]): Map<PlanStage, LiveBranch> {
    const free = this.#current.filter((branch) => !branch.hasFailed || isTiedToInput(branch.stage));
    const kept = new Map<PlanStage, LiveBranch>();
    for (const stage of pipes) {
      const essence = essenceOf(stage);
      const index = free.findIndex((branch) => isDeepStrictEqual(branch.essence, essence));
      if (index >= 0) kept.set(stage, free.splice(index, 1)[0] as LiveBranch);
    }
    return kept;
  }

  /** Rings are sized, and workers given their plan, once. So these get a memory and a pool of their own. */
  #createBranches(added: PlanStage[], plan: Plan, loaded: LoadedConfig): LiveBranch[] {
    if (added.length === 0) return [];
    const { workers } = this.run.plan;
    const memory = createMemory({ ...plan, workers, ringBytes: 0, pipes: added });
    const pool = new Pool({ ...plan, workers }, memory);
    for (const { traits } of allStages(this.run.plan.pipes)) this.#writtenPaths.add(traits.writes?.path);
    const context: TreeContext = {
      ...this.run.context,
      ...{ stages: allStages(plan.pipes), memory, pool, kernels: memory.claimKernels() },
      createRing: (capacityBytes) => createRing(memory, capacityBytes),
      followsKill: () => false,
      writtenPaths: new Set(this.#writtenPaths),
    };
    const branches = added.map((stage) => new LiveBranch(stage, { ...this.run, loaded, context }));
    const closing: Promise<void> = Promise.all(branches.map(({ finished }) => finished))
      .then(() => pool.close())
      .then(() => void this.#closingPools.delete(closing));
    this.#closingPools.add(closing);
    return branches;
  }

  #retire(branch: LiveBranch): void {
    this.#retired.add(branch);
    branch.retire();
    void branch.finished.then(() => {
      this.#retired.delete(branch);
      this.run.ledger.sayTotals([branch.stage]);
    });
  }

  async #cancelCandidates(): Promise<void> {
    const candidates = this.#candidates;
    this.#candidates = [];
    await Promise.all(candidates.map((branch) => branch.cancel()));
  }
}

/** A stage without a name of its own goes by its place, which may have moved. */
function rename(running: PlanStage, { name, pipes }: PlanStage): void {
  running.name = name;
  for (const [index, pipe] of running.pipes.entries()) rename(pipe, pipes[index] as PlanStage);
}

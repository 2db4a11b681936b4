import { ManifoldError, messageOf } from '../config/error.js';
import { allStages, type PlanStage, type StageOf } from '../config/plan.js';
import { fuse, fusedStages, isFusible, joinsJob } from '../workers/stages/fusion.js';
import type { FusibleKind } from '../workers/stages/stage.js';
import { Feeder } from './children/feeder.js';
import { createShortcut, type Shortcut } from './children/shortcut.js';
import type { RunContext } from './context.js';
import { type Branch, fanOut } from './flow/branch.js';
import type { Destinations } from './sinks/destinations.js';
import type { SpillGate } from './spill/index.js';
import { adapt, type Consumer, type Stream } from './stages/adapters.js';
import { createFusedStages } from './stages/fused.js';
import type { OpenedStage } from './stages/opened.js';
import { openStage } from './stages/table.js';

/** How many sibling programs one job feeds; more are split over several workers. */
const PROGRAMS_PER_FEEDER = 16;

/** Turns a failure to open a stage into the error that the user sees. */
export type Blame = (stage: PlanStage, message: string) => ManifoldError;

/** The stages of a run. Opening them can fail and harms nothing; connecting them starts them. */
export class Tree {
  readonly #context: RunContext;
  readonly #destinations: Destinations;
  readonly #blame: Blame;
  readonly #opened = new Map<PlanStage, OpenedStage>();
  readonly #spillGates = new Map<PlanStage, SpillGate>();
  readonly #feeders = new Map<PlanStage, Feeder>();

  constructor(context: RunContext, destinations: Destinations, blame: Blame) {
    this.#context = context;
    this.#destinations = destinations;
    this.#blame = blame;
  }

  /** Opens the stages that `wanted` selects. */
  async open(wanted: (stage: PlanStage) => boolean): Promise<void> {
    const context = this.#context;
    const feederFor = (stage: PlanStage): Feeder => this.#feeders.get(stage) ?? new Feeder(context);
    for (const stage of allStages(context.plan.pipes)) {
      if (!wanted(stage) || isFusible(stage)) continue;
      try {
        this.#opened.set(
          stage,
          await openStage(stage, { context, destinations: this.#destinations, feederFor }),
        );
      } catch (error) {
        throw error instanceof ManifoldError ? error : this.#blame(stage, messageOf(error));
      }
    }
  }

  async openSpillQueues(): Promise<void> {
    const { openSpillGate, warnOfOrphanQueues } = await import('./spill/index.js');
    for (const stage of allStages(this.#context.plan.pipes)) {
      if (stage.onFull === 'spill') this.#spillGates.set(stage, await openSpillGate(stage, this.#context));
    }
    await warnOfOrphanQueues(this.#context);
  }

  connect(): Branch {
    const { pipes, input } = this.#context.plan;
    return this.#connectPipes(pipes, { shape: 'bytes', encoding: input.encoding });
  }

  /** Once connected: the way past the ring, if every branch is a program and all are fed together. */
  shortcut(onBytes: (length: number) => void): Shortcut | undefined {
    const { plan, reporter, noteUndelivered } = this.#context;
    const [feeder, ...others] = new Set(plan.pipes.map((stage) => this.#feeders.get(stage)));
    if (!feeder || others.length > 0) return undefined;
    const count = (length: number): void => {
      for (const stage of plan.pipes) reporter(stage).stats.bytesIn += length;
      onBytes(length);
    };
    return createShortcut(feeder, plan.pipes.length, count, noteUndelivered);
  }

  /** In place of `connect`, for a run that does not start. */
  async close(): Promise<void> {
    await Promise.allSettled(
      [...this.#opened.values(), ...this.#spillGates.values()].map((part) => part.close?.()),
    );
  }

  #connectPipes(pipes: readonly PlanStage[], stream: Stream): Branch {
    this.#assignFeeders(pipes);
    const [first, ...others] = pipes.filter(joinsJob);
    const singles = pipes.filter((stage) => !joinsJob(stage)).map((stage) => this.#single(stage));
    const consumers = first ? [...singles, this.#fused([first, ...others])] : singles;
    return fanOut(consumers.map((consumer) => this.#attach(consumer, stream)));
  }

  #attach(consumer: Consumer, stream: Stream): Branch {
    const gate = this.#spillGates.get(consumer.stages[0]);
    if (!gate) return adapt(consumer, stream, this.#context);
    if (stream.shape === 'members') return gate.connectMembers(adapt(consumer, stream, this.#context));
    return gate.connect(adapt(consumer, { ...stream, shape: 'bytes' }, this.#context));
  }

  #single(stage: PlanStage): Consumer {
    if (isFusible(stage)) return this.#fused([stage]);
    const opened = this.#opened.get(stage) as OpenedStage;
    return {
      stages: [stage],
      takes: opened.takes,
      connect: (shape) =>
        opened.connect(this.#connectPipes(stage.pipes, { shape: opened.gives ?? 'bytes' }), shape),
    };
  }

  #fused(stages: [StageOf<FusibleKind>, ...StageOf<FusibleKind>[]]): Consumer {
    const connect = (): Branch => {
      const roots = stages.map(fuse);
      const outputs = new Map<number, Branch>();
      for (const { stage, emits } of fusedStages(roots)) {
        const outside = stage.pipes.filter((pipe) => !joinsJob(pipe));
        if (emits) outputs.set(stage.id, this.#connectPipes(outside, { shape: 'lines' }));
      }
      return createFusedStages(roots, outputs, this.#context);
    };
    return { stages, takes: 'lines', connect };
  }

  /** Programs that always stand at the same place in their stream can be fed together. */
  #assignFeeders(pipes: readonly PlanStage[]): void {
    const inStep = pipes.filter(
      (stage) => stage.kind === 'program' && stage.onFull === 'block' && stage.onError !== 'restart',
    );
    for (let index = 0; index < inStep.length; index += PROGRAMS_PER_FEEDER) {
      const feeder = new Feeder(this.#context);
      for (const stage of inStep.slice(index, index + PROGRAMS_PER_FEEDER)) this.#feeders.set(stage, feeder);
    }
  }
}

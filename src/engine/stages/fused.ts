import { messageOf } from '../../config/error.js';
import { MAX_BATCH_BYTES } from '../../workers/kernels/index.js';
import { compileFused } from '../../workers/stages/fuse.js';
import { fusedStages, TEXT_KINDS } from '../../workers/stages/fusion.js';
import type { BatchTransform, FusedStage, StageResult } from '../../workers/stages/stage.js';
import type { RunContext, StageReporter } from '../context.js';
import type { Batch } from '../flow/batch.js';
import type { Branch } from '../flow/branch.js';
import { OrderedJobs } from '../flow/ordered-jobs.js';
import { Outputs } from '../flow/outputs.js';
import { Pace } from './pace.js';

/** A stage that makes a string of each line keeps them all until its job ends, and the collector has to move them. */
const TEXT_JOB_BYTES = 1_048_576;

/** Stateless line stages that share one pass over each batch. `outputs` has a branch for each that emits. */
export function createFusedStages(
  roots: FusedStage[],
  outputs: ReadonlyMap<number, Branch>,
  context: RunContext,
): Branch {
  const { pool, memory } = context;
  const stages = fusedStages(roots).map((node) => node.stage);
  const reporters = new Map(stages.map((stage) => [stage.id, context.reporter(stage)]));
  const stageIds = roots.map((root) => root.stage.id);
  // Only stages whose time is linear in their input, whatever the input, may run on the main thread.
  const isLinear = !stages.some((stage) => TEXT_KINDS.includes(stage.kind));
  const branches = [...outputs.values()];
  const pace = new Pace();
  const made = new Outputs(context.deadline);
  let local: BatchTransform | undefined;
  let failed = false;

  const jobs = new OrderedJobs<StageResult[]>({
    maxJobs: pool.maxJobs,
    maxBytes: isLinear ? MAX_BATCH_BYTES : TEXT_JOB_BYTES,
    deadline: context.deadline,
    run: ({ bytes }) => {
      if (!isLinear || pool.wants(pace.estimateMs(bytes.length))) {
        return pool.runPure({ type: 'transform', stageIds, lines: memory.span(bytes) });
      }
      local ??= compileFused(roots, context.kernels);
      return pace.time(local, bytes);
    },
    commit: (results, batch) => {
      for (const { id, bytesIn, bytesOut, output, rejected } of results) {
        const reporter = reporters.get(id) as StageReporter;
        if (!stageIds.includes(id)) reporter.stats.bytesIn += bytesIn;
        reporter.stats.bytesOut += bytesOut;
        if (rejected) reporter.reject(rejected, batch);
        if (output) outputs.get(id)?.write(made.batchOf(output, batch));
      }
    },
    onError: (error) => {
      failed = true;
      for (const id of stageIds) reporters.get(id)?.fail(`its worker thread failed: ${messageOf(error)}`);
    },
  });

  return {
    get open(): boolean {
      return !failed && branches.some((branch) => branch.open);
    },
    write: (batch: Batch) => jobs.push(batch),
    async end(): Promise<void> {
      await jobs.drained();
      for (const reporter of reporters.values()) reporter.setState('done');
      await Promise.all(branches.map((branch) => branch.end()));
    },
  };
}

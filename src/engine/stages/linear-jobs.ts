import { messageOf } from '../../base/error.js';
import type { PlanStage } from '../../config/plan.js';
import type { JobRunner, JobSetup } from '../../workers/contract.js';
import { MAX_BATCH_BYTES } from '../../workers/kernels/index.js';
import type { StageContext } from '../contract/context.js';
import type { Batch } from '../flow/batch.js';
import { OrderedJobs } from '../flow/ordered-jobs.js';
import { Pace } from './pace.js';

export type LinearContext = StageContext<'deadline' | 'kernels' | 'pool' | 'reporter' | 'settings'>;

/**
 * The jobs of a stage whose `createJob` takes linear time and has no side effect. They run on the main thread
 * until workers are worth their cost. A job's request is the source of its batch.
 */
export function createLinearJobs<Planned extends PlanStage, Reply>(
  stage: Planned,
  createJob: (stage: Planned, setup: JobSetup) => JobRunner<Reply>,
  { deadline, kernels, pool, reporter, settings }: LinearContext,
  commit: (reply: Reply, batch: Batch) => void,
): OrderedJobs<Reply> {
  const local = createJob(stage, { kernels, maxLineBytes: settings.maxLineBytes });
  const pace = new Pace();
  return new OrderedJobs<Reply>({
    maxJobs: pool.maxJobs,
    maxBytes: MAX_BATCH_BYTES,
    deadline,
    run: ({ bytes, source }) =>
      pool.wants(pace.estimateMs(bytes.length))
        ? pool.runPure([stage], [bytes], source)
        : pace.time(() => local([bytes], source as never), bytes),
    commit,
    onError: (error) => reporter.fail(`its worker thread failed: ${messageOf(error)}`),
  });
}

import { messageOf } from '../../base/error.js';
import type { PlanStage } from '../../config/plan.js';
import type { JobRunner, JobSetup } from '../../workers/contract.js';
import { MAX_BATCH_BYTES } from '../../workers/kernels/index.js';
import type { StageContext } from '../contract/context.js';
import type { Batch } from '../flow/batch.js';
import { OrderedJobs } from '../flow/ordered-jobs.js';
import { Pace } from './pace.js';

export type GroupContext = StageContext<'deadline' | 'kernels' | 'pool' | 'reporter' | 'settings'>;

/** A job makes strings for each of its keys, so where nearly every line has its own, jobs are cut to about this many. */
const JOB_KEYS = 16_384;
const MIN_JOB_BYTES = 65_536;

/**
 * The jobs of a stage that groups lines, in linear time and with no side effect. They run on the main thread
 * until workers are worth their cost. A job's request is the source of its batch.
 */
export function createGroupJobs<Planned extends PlanStage, Reply extends { keyCount: number }>(
  stage: Planned,
  createJob: (stage: Planned, setup: JobSetup) => JobRunner<Reply>,
  { deadline, kernels, pool, reporter, settings }: GroupContext,
  commit: (reply: Reply, batch: Batch) => void,
): OrderedJobs<Reply> {
  const local = createJob(stage, { kernels, maxLineBytes: settings.maxLineBytes });
  const pace = new Pace();
  let jobBytes = 4 * MIN_JOB_BYTES;
  return new OrderedJobs<Reply>({
    maxJobs: pool.maxJobs,
    get maxBytes(): number {
      return jobBytes;
    },
    deadline,
    run: ({ bytes, source }) =>
      pool.wants(pace.estimateMs(bytes.length))
        ? pool.runPure([stage], [bytes], source)
        : pace.time(() => local([bytes], source as never), bytes),
    commit: (reply, batch) => {
      const fittingBytes = Math.floor((batch.bytes.length * JOB_KEYS) / Math.max(reply.keyCount, 1));
      jobBytes = Math.max(MIN_JOB_BYTES, Math.min(fittingBytes, MAX_BATCH_BYTES));
      commit(reply, batch);
    },
    onError: (error) => reporter.fail(`its worker thread failed: ${messageOf(error)}`),
  });
}

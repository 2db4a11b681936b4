import { allStages, type Plan, type PlanStage } from '../../config/plan.js';

/** Loading code, starting a child, saving state, the input's own, and the client that is being refused. */
const RUN_DESCRIPTORS = 16;
/** An event loop, and the file that is being loaded. */
const THREAD_DESCRIPTORS = 5;
/** A child's pipes, a connection, or a file and its successor. */
const STAGE_DESCRIPTORS = 3;
const SPILL_DESCRIPTORS = 4;

/** How many descriptors a plan may need at once, apart from those that are taken from the budget. */
export function descriptorReserve({ workers, pipes }: Plan): number {
  const ofStage = ({ traits, onFull }: PlanStage): number =>
    (traits.fuses ? 0 : STAGE_DESCRIPTORS) +
    (traits.codePath ? workers * THREAD_DESCRIPTORS : 0) +
    (onFull === 'spill' ? SPILL_DESCRIPTORS : 0);
  // A worker's time guard has an event loop too.
  const ofWorkers = workers * 2 * THREAD_DESCRIPTORS;
  return allStages(pipes).reduce((sum, stage) => sum + ofStage(stage), RUN_DESCRIPTORS + ofWorkers);
}

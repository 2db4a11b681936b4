// Which stages run together in one job. The main thread and the workers both work it out from the plan.
import type { PlanStage } from '../../config/plan.js';
import type { FusedStage } from '../contract.js';

/** A stage that drops or spills runs at its own pace, so it shares no job with its parent or siblings. */
export function joinsJob(stage: PlanStage): boolean {
  return stage.traits.fuses !== undefined && stage.onFull === 'block';
}

export function fuse(stage: PlanStage): FusedStage {
  return { stage, fused: stage.pipes.filter(joinsJob).map(fuse), emits: !stage.pipes.every(joinsJob) };
}

/** Every stage of the job, parents first. */
export function fusedStages(roots: readonly FusedStage[]): FusedStage[] {
  return roots.flatMap((root) => [root, ...fusedStages(root.fused)]);
}

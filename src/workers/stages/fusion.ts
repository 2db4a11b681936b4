// Which stages run together in one job. The main thread and the workers both work it out from the plan.
import type { PlanStage, StageKind, StageOf } from '../../config/plan.js';
import type { FusedStage, FusibleKind } from './stage.js';

const FUSIBLE: ReadonlySet<StageKind> = new Set<FusibleKind>([
  'grep',
  'match',
  'replace',
  'parse',
  'where',
  'pick',
]);

/** These make a string of each line and run a regular expression over it, for however long that takes. */
export const TEXT_KINDS: readonly StageKind[] = ['match', 'replace', 'parse', 'multiline'];

export function isFusible(stage: PlanStage): stage is StageOf<FusibleKind> {
  return FUSIBLE.has(stage.kind);
}

/** A stage that drops or spills runs at its own pace, so it shares no job with its parent or siblings. */
export function joinsJob(stage: PlanStage): stage is StageOf<FusibleKind> {
  return isFusible(stage) && stage.onFull === 'block';
}

export function fuse(stage: StageOf<FusibleKind>): FusedStage {
  return { stage, fused: stage.pipes.filter(joinsJob).map(fuse), emits: !stage.pipes.every(joinsJob) };
}

/** Every stage of the job, parents first. */
export function fusedStages(roots: readonly FusedStage[]): FusedStage[] {
  return roots.flatMap((root) => [root, ...fusedStages(root.fused)]);
}

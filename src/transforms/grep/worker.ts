import type { LineStage } from '../../workers/contract.js';
import type { Kernels } from '../../workers/kernels/index.js';
import type { GrepPlan } from './types.js';

/** Keeps the lines that hold any of the stage's literals. */
export function createLineStage(stage: GrepPlan, kernels: Kernels): LineStage {
  const search = kernels.literalSearch(stage.literals, stage.ignoreCase);
  return (batch) => {
    const hits = search(batch);
    const lines = hits.select(!stage.invert);
    return { lines, isOwned: lines !== batch, rest: () => hits.select(stage.invert) };
  };
}

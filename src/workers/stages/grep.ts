import type { StageOf } from '../../config/plan.js';
import type { Kernels } from '../kernels/index.js';
import type { LineStage } from './stage.js';

/** Keeps the lines that hold any of the stage's literals. */
export function createGrep(stage: StageOf<'grep'>, kernels: Kernels): LineStage {
  const filter = kernels.literalFilter(stage.literals, {
    invert: stage.invert,
    ignoreCase: stage.ignoreCase,
  });
  return (lines) => ({ lines: filter(lines) });
}

import type { PlanStage } from '../../config/plan.js';
import type { Path } from '../../config/templates.js';

declare module '../../config/types.js' {
  interface StagesByKey {
    /** Keeps one line in this many; with `by`, all the lines of one value in this many. */
    sample: Choosing & { sample: number; by?: string };
  }
}

export type SamplePlan = PlanStage & { oneIn: number; by: { text: string; path: Path } | undefined };

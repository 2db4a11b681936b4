import type { PlanStage } from '../../config/plan.js';
import type { Filter } from '../../config/types.js';

declare module '../../config/types.js' {
  interface StagesByKey {
    /** Keeps the lines that hold any of the literals. */
    grep: Choosing & Filter & { grep: string | readonly string[] };
  }
}

export type GrepPlan = PlanStage & Required<Filter> & { literals: string[] };

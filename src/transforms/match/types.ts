import type { PlanStage } from '../../config/plan.js';
import type { Filter } from '../../config/types.js';

declare module '../../config/types.js' {
  interface StagesByKey {
    /** Keeps the lines that match a regular expression. */
    match: Choosing & Filter & { match: string };
  }
}

export type MatchPlan = PlanStage & Required<Filter> & { pattern: string };

import type { PlanStage } from '../../config/plan.js';

declare module '../../config/types.js' {
  interface StagesByKey {
    /** Joins lines into records; the regular expression matches a record's first line. */
    multiline: Feeding & { multiline: string; flushMs?: number };
  }
}

export type MultilinePlan = PlanStage & { pattern: string; flushMs: number };

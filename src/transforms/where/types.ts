import type { PlanStage } from '../../config/plan.js';

declare module '../../config/types.js' {
  interface StagesByKey {
    /** Keeps the JSON lines for which an expression holds. */
    where: Choosing & { where: string };
  }
}

export type WherePlan = PlanStage & { expression: string };

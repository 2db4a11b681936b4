import type { PlanStage } from '../../config/plan.js';

declare module '../../config/types.js' {
  interface StagesByKey {
    /** Compresses. */
    gzip: Feeding & { gzip: true; level?: number };
  }
}

export type GzipPlan = PlanStage & { level: number };

/** Each member starts with an empty dictionary; at this size that costs about 1% of the output. */
export const MEMBER_BYTES = 1_048_576;

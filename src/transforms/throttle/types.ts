import type { PlanStage } from '../../config/plan.js';

declare module '../../config/types.js' {
  interface StagesByKey {
    /** Passes at most this many lines a second. */
    throttle: Choosing & { throttle: number };
  }
}

export type ThrottlePlan = PlanStage & { linesPerSecond: number };

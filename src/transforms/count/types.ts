import { formatPath } from '../../config/expressions/index.js';
import type { PlanStage } from '../../config/plan.js';
import type { Path } from '../../config/templates.js';

declare module '../../config/types.js' {
  interface StagesByKey {
    /** Counts the lines for each combination of values at these paths. */
    count: Feeding & { count: string | readonly string[]; everySeconds?: number; maxCombinations?: number };
  }
}

export type CountPlan = PlanStage & {
  paths: Path[];
  everySeconds: number | undefined;
  maxCombinations: number;
};

export function describePath(path: Path): string {
  return typeof path === 'string' ? path : formatPath(path);
}

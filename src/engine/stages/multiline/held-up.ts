import type { PlanStage } from '../../../config/plan.js';
import type { RunContext } from '../../context.js';

export function isHeldUp(_stage: PlanStage, _context: RunContext): boolean {
  return false;
}

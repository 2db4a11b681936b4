import type { PlanStage } from '../../config/plan.js';
import type { RunContext } from '../context.js';
import type { Branch } from '../flow/branch.js';

export interface SpillGate {
  connect(inner: Branch): Branch;
  close(): Promise<void>;
}

export async function openSpillGate(_stage: PlanStage, _context: RunContext): Promise<SpillGate> {
  return { connect: (inner) => inner, close: async () => {} };
}

export async function warnOfOrphanQueues(_context: RunContext): Promise<void> {}

import type { StageOf } from '../../../config/plan.js';
import type { RunContext } from '../../context.js';
import type { Branch } from '../../flow/branch.js';

export interface OpenModule {
  takes: 'lines';
  /** A stream's output is any bytes. */
  gives: 'lines' | 'bytes';
  connect(output: Branch): Branch;
  /** Idempotent. The branch's `end` closes too. */
  close(): Promise<void>;
}

export async function openModuleStage(stage: StageOf<'module'>, _context: RunContext): Promise<OpenModule> {
  throw new Error(`cannot load ${stage.path}`);
}

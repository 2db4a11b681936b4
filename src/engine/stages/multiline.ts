import type { StageOf } from '../../config/plan.js';
import type { RunContext } from '../context.js';
import type { Branch } from '../flow/branch.js';

export function createMultilineStage(
  _stage: StageOf<'multiline'>,
  output: Branch,
  _context: RunContext,
): Branch {
  return output;
}

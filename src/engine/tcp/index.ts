import type { InputOf, StageOf } from '../../config/plan.js';
import type { RunContext, Source } from '../context.js';
import type { Branch } from '../flow/branch.js';

export async function openTcpSource(_input: InputOf<'tcp'>, _context: RunContext): Promise<Source> {
  throw new Error('the tcp input is not available in this build');
}

export function createTcpSink(stage: StageOf<'tcp'>, context: RunContext): Branch {
  context.reporter(stage).fail('the tcp sink is not available in this build');
  return { open: false, write: (batch) => batch.fail(), end: async () => {} };
}

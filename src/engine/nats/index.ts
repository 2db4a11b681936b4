import type { InputOf, StageOf } from '../../config/plan.js';
import type { RunContext, Source } from '../context.js';
import type { Branch } from '../flow/branch.js';

export async function openNatsSource(_input: InputOf<'nats'>, _context: RunContext): Promise<Source> {
  throw new Error('the nats input is not available in this build');
}

export function createNatsSink(stage: StageOf<'nats'>, context: RunContext): Branch {
  context.reporter(stage).fail('the nats sink is not available in this build');
  return { open: false, write: (batch) => batch.fail(), end: async () => {} };
}

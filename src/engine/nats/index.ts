import type { InputOf, StageOf } from '../../config/plan.js';
import type { RunContext, Source } from '../context.js';
import type { Branch } from '../flow/branch.js';
import { RetryingSink } from '../tcp/retrying-sink.js';
import { NatsCourier } from './courier.js';
import { NatsSource } from './source.js';

export async function openNatsSource(input: InputOf<'nats'>, context: RunContext): Promise<Source> {
  const source = new NatsSource(input, context);
  await source.open();
  return source;
}

export function createNatsSink(stage: StageOf<'nats'>, context: RunContext): Branch {
  return new RetryingSink(stage, context, new NatsCourier(stage, context));
}

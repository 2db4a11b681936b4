import type { InputOf, StageOf } from '../../config/plan.js';
import type { RunContext, Source } from '../context.js';
import type { Branch } from '../flow/branch.js';
import { TcpCourier } from './courier.js';
import { RetryingSink } from './retrying-sink.js';
import { TcpSource } from './source.js';

export async function openTcpSource(input: InputOf<'tcp'>, context: RunContext): Promise<Source> {
  const source = new TcpSource(input, context);
  await source.listen();
  return source;
}

export function createTcpSink(stage: StageOf<'tcp'>, context: RunContext): Branch {
  const courier = new TcpCourier(stage.address, context.reporter(stage), context.plan.maxLineBytes);
  return new RetryingSink(stage, context, courier);
}

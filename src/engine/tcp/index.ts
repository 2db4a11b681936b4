import type { InputOf, StageOf } from '../../config/plan.js';
import type { RunContext, Source } from '../context.js';
import type { Branch } from '../flow/branch.js';
import type { Shape } from '../stages/opened.js';
import { TcpCourier } from './courier.js';
import { RetryingSink } from './retrying-sink.js';
import { TcpSource } from './source.js';

export async function openTcpSource(input: InputOf<'tcp'>, context: RunContext): Promise<Source> {
  const source = new TcpSource(input, context);
  await source.listen();
  return source;
}

export function createTcpSink(stage: StageOf<'tcp'>, context: RunContext, shape: Shape = 'bytes'): Branch {
  const courier = new TcpCourier(stage.address, context.reporter(stage), context.plan.maxLineBytes, shape);
  return new RetryingSink(stage, context, courier);
}

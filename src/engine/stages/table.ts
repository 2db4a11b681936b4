// Every kind of stage that is not fused with its neighbours (see workers/stages/table.ts for those).
import type { StageKind, StageOf } from '../../config/plan.js';
import type { FusibleKind } from '../../workers/stages/stage.js';
import type { Feeder } from '../children/feeder.js';
import { ProgramStage } from '../children/program.js';
import type { RunContext } from '../context.js';
import type { Destination } from '../sinks/destination.js';
import type { Destinations } from '../sinks/destinations.js';
import { connectSink } from '../sinks/sink.js';
import { GzipStage } from './gzip.js';
import { openModuleStage } from './module/index.js';
import { createMultilineStage } from './multiline.js';
import type { OpenedStage } from './opened.js';

export interface Surroundings {
  context: RunContext;
  destinations: Destinations;
  /** The feeder that a program shares with its siblings. */
  feederFor(stage: StageOf<'program'>): Feeder;
}

export type SingleKind = Exclude<StageKind, FusibleKind>;
type Opener<Kind extends StageKind> = (
  stage: StageOf<Kind>,
  around: Surroundings,
) => OpenedStage | Promise<OpenedStage>;

const OPENERS: { [Kind in SingleKind]: Opener<Kind> } = {
  program: (stage, { context, feederFor }) => ({
    takes: 'bytes',
    connect: (output) => new ProgramStage(stage, output, feederFor(stage), context),
  }),
  gzip: (stage, { context }) => ({
    takes: 'bytes',
    gives: 'members',
    connect: (output) => new GzipStage(stage, output, context),
  }),
  multiline: (stage, { context }) => ({
    takes: 'lines',
    gives: 'lines',
    connect: (output) => createMultilineStage(stage, output, context),
  }),
  module: (stage, { context }) => openModuleStage(stage, context),
  file: (stage, { context, destinations }) => sink(stage, destinations.file(stage.path), context),
  stdout: (stage, { context, destinations }) => sink(stage, destinations.stdout(), context),
  tcp: async (stage, { context }) => {
    const { createTcpSink } = await import('../tcp/index.js');
    return { takes: 'bytes', connect: (_output, shape) => createTcpSink(stage, context, shape) };
  },
  nats: async (stage, { context }) => {
    const { createNatsSink } = await import('../nats/index.js');
    return { takes: 'raw-lines', connect: () => createNatsSink(stage, context) };
  },
};

export function openStage(
  stage: StageOf<SingleKind>,
  around: Surroundings,
): OpenedStage | Promise<OpenedStage> {
  return (OPENERS[stage.kind] as Opener<SingleKind>)(stage, around);
}

function sink(stage: StageOf<'file' | 'stdout'>, destination: Destination, context: RunContext): OpenedStage {
  return { takes: 'bytes', connect: (_output, shape) => connectSink(stage, destination, shape, context) };
}

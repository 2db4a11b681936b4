import type { OpenedStage } from '../../engine/contract/kind.js';
import { Copies } from './copies.js';
import { feederOf, sharesFeeder } from './feeder.js';
import { createSplicer } from './splicer.js';
import { type ProgramContext, ProgramStage } from './stage.js';
import type { ProgramPlan } from './types.js';

export function open(stage: ProgramPlan, context: ProgramContext): OpenedStage {
  if (stage.copies !== undefined) return { connect: (output) => new Copies(stage, output, context) };
  const feeder = feederOf(stage, context);
  return {
    connect: (output) => new ProgramStage(stage, output, feeder, context),
    splicer: (onBytes) =>
      feeder.stages.length === context.siblings.length && sharesFeeder(stage)
        ? createSplicer(feeder, onBytes, context.noteUndelivered)
        : undefined,
  };
}

import type { StageKind } from '../../engine/contract/kind.js';
import type { ThrottlePlan } from './types.js';

const LINES_PER_SECOND = { min: 1, max: Number.MAX_SAFE_INTEGER };

export const throttle: StageKind<'throttle', ThrottlePlan> = {
  name: 'throttle',
  forms: (f) => ({
    throttle: f.choosing({
      throttle: f.required(
        f.integer(LINES_PER_SECOND),
        'Pass at most this many lines a second, and drop the rest.',
      ),
    }),
  }),
  plan: ({ throttle }) => ({ linesPerSecond: throttle }),
  traits: () => ({ takes: 'lines', gives: 'lines' }),
  describe: ({ linesPerSecond }) => [`throttle to ${linesPerSecond} a second`],
  main: () => import('./stage.js'),
};

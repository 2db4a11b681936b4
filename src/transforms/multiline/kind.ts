import { shorten } from '../../base/quote.js';
import { planPattern } from '../../config/planner/syntax.js';
import type { StageKind } from '../../engine/contract/kind.js';
import type { MultilinePlan } from './types.js';

const FLUSH_MS = { min: 1, max: 86_400_000, default: 1000 };

export const multiline: StageKind<'multiline', MultilinePlan> = {
  name: 'multiline',
  forms: (f) => ({
    multiline: f.stage({
      multiline: f.pattern("Join lines into records; this regular expression matches a record's first line."),
      flushMs: f.count(FLUSH_MS, 'The silence after which the last record is sent.'),
    }),
  }),
  plan: ({ multiline, flushMs = FLUSH_MS.default }, site) => ({
    pattern: planPattern(multiline, site.at('multiline')),
    flushMs,
  }),
  traits: () => ({ takes: 'lines', gives: 'lines', rewritesText: true, joinsLines: true, readsSource: true }),
  describe: ({ pattern }) => [`multiline ${shorten(pattern)}`],
  main: () => import('./stage.js'),
  worker: () => import('./worker.js'),
};

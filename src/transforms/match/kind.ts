import { shorten } from '../../base/quote.js';
import { planPattern } from '../../config/planner/syntax.js';
import type { StageKind } from '../../engine/contract/kind.js';
import type { MatchPlan } from './types.js';

export const match: StageKind<'match', MatchPlan> = {
  name: 'match',
  forms: (f) => ({
    match: f.choosing({
      match: f.pattern('Keep the lines that match this regular expression.'),
      ...f.filter(),
    }),
  }),
  plan: ({ match, invert = false, ignoreCase = false }, site) => ({
    pattern: planPattern(match, site.at('match'), ignoreCase),
    invert,
    ignoreCase,
  }),
  traits: () => ({ takes: 'lines', gives: 'lines', fuses: 'linear' }),
  describe: ({ pattern, invert, ignoreCase }) => [
    `match ${shorten(pattern)}`,
    invert && 'invert',
    ignoreCase && 'ignoreCase',
  ],
  flag: { value: 'REGEX', help: 'keep the lines that match', stage: (match) => ({ match }) },
  worker: () => import('./worker.js'),
};

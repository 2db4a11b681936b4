import { shorten } from '../../base/quote.js';
import { parseWhere, pathsIn } from '../../config/expressions/index.js';
import { planExpression } from '../../config/planner/syntax.js';
import { fieldTraits } from '../../config/planner/traits.js';
import type { StageKind } from '../../engine/contract/kind.js';
import type { WherePlan } from './types.js';

export const where: StageKind<'where', WherePlan> = {
  name: 'where',
  forms: (f) => ({
    where: f.choosing({
      where: f.required(
        f.text('an expression, as a string'),
        'Keep the JSON lines for which this expression holds.',
      ),
    }),
  }),
  plan: ({ where }, site) => ({ expression: planExpression(where, site.at('where'), parseWhere) }),
  traits: ({ expression }) => fieldTraits(pathsIn(parseWhere(expression))),
  describe: ({ expression }) => [`where ${shorten(expression)}`],
  flag: { value: 'TEST', help: 'keep the JSON lines for which this holds', stage: (where) => ({ where }) },
  worker: () => import('./worker.js'),
};

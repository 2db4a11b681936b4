import { shorten } from '../../base/quote.js';
import { parsePath } from '../../config/expressions/path.js';
import { SPLIT_JSON_ARRAY } from '../../config/expressions/remedy.js';
import { planExpression } from '../../config/planner/syntax.js';
import { planEach, splitAtCommas } from '../../config/planner/values.js';
import type { StageKind } from '../../engine/contract/kind.js';
import type { PickPlan } from './types.js';

export const pick: StageKind<'pick', PickPlan> = {
  name: 'pick',
  forms: (f) => ({
    pick: f.stage({
      pick: f.required(
        f.oneOrMore(f.text('a dotted path'), 'a dotted path'),
        'Keep these fields of each JSON line.',
      ),
    }),
  }),
  plan: ({ pick }, site) => ({
    paths: planEach(pick, site.at('pick'), (path, at) => planExpression(path, at, parsePath)),
  }),
  traits: () => ({ takes: 'lines', gives: 'lines', fuses: 'linear', longLineRemedy: SPLIT_JSON_ARRAY }),
  describe: ({ paths }) => [`pick ${shorten(paths.join(', '))}`],
  flag: { value: 'A,B', help: 'keep these fields', stage: (paths) => ({ pick: splitAtCommas(paths) }) },
  worker: () => import('./worker.js'),
};

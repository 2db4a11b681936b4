import { shorten } from '../../base/quote.js';
import type { Site } from '../../config/place.js';
import { planEach } from '../../config/planner/values.js';
import type { StageKind } from '../../engine/contract/kind.js';
import type { GrepPlan } from './types.js';

export const grep: StageKind<'grep', GrepPlan> = {
  name: 'grep',
  forms: (f) => ({
    grep: f.choosing({
      grep: f.required(
        f.oneOrMore(f.v.string('a string'), 'a string'),
        'Keep the lines that hold any of these literals.',
      ),
      ...f.filter(),
    }),
  }),
  plan: ({ grep, invert = false, ignoreCase = false }, site) => ({
    literals: planEach(grep, site.at('grep'), planLiteral),
    invert,
    ignoreCase,
  }),
  traits: () => ({ takes: 'lines', gives: 'lines', fuses: 'linear' }),
  describe: ({ literals, invert, ignoreCase }) => [
    `grep ${shorten(literals.map((literal) => `"${literal}"`).join(', '))}`,
    ...[invert && 'invert', ignoreCase && 'ignoreCase'],
  ],
  flag: { value: 'TEXT', help: 'keep the lines that hold this text', stage: (grep) => ({ grep }) },
  worker: () => import('./worker.js'),
};

function planLiteral(literal: string, site: Site): string {
  if (!literal.includes('\n')) return literal;
  throw site.error(
    'a literal with a line break is never found in a line; for several literals, write a list',
  );
}

import { didYouMean, quote, shorten } from '../../base/quote.js';
import { groupNames } from '../../config/patterns/index.js';
import type { Site } from '../../config/place.js';
import { planPattern } from '../../config/planner/syntax.js';
import type { StageKind } from '../../engine/contract/kind.js';
import type { FieldType, FieldTypeName, ParsePlan } from './types.js';
import { isPreset, PRESETS } from './types.js';

const FIELD_TYPES: Record<FieldTypeName, FieldType> = {
  ...{ string: 'string', number: 'number', integer: 'integer', boolean: 'boolean' },
  ...{ int: 'integer', float: 'number', bool: 'boolean' },
};

export const parse: StageKind<'parse', ParsePlan> = {
  name: 'parse',
  forms: (f) => ({
    parse: f.choosing({
      parse: f.required(
        f.text('a preset or a regular expression, as a string'),
        'Make JSON lines, by "syslog", "combined", "logfmt" or a regular expression with named groups.',
      ),
      types: f.optional(
        f.record(f.choice(Object.keys(FIELD_TYPES) as FieldTypeName[])),
        'The JSON types of fields.',
      ),
    }),
  }),
  plan({ parse: pattern, types = {} }, site) {
    if (!isPreset(pattern)) checkGroups(pattern, Object.keys(types), site);
    const entries = Object.entries(types).map(([name, type]) => [name, FIELD_TYPES[type]] as const);
    return { pattern, types: Object.fromEntries(entries) };
  },
  traits: ({ pattern }) => ({
    takes: 'lines',
    gives: 'lines',
    fuses: isPreset(pattern) ? 'linear' : 'unbounded',
    rewritesText: true,
  }),
  describe: ({ pattern }) => [`parse ${shorten(pattern)}`],
  flag: {
    value: 'FORMAT',
    help: 'make JSON lines, by a preset such as combined, or by named groups',
    stage: (parse) => ({ parse }),
  },
  worker: () => import('./worker/index.js'),
};

function checkGroups(pattern: string, typed: string[], site: Site): void {
  const groups = groupNames(planPattern(pattern, site.at('parse')));
  if (groups.length === 0) {
    const presets = PRESETS.map((name) => `"${name}"`).join(', ');
    const expected = `expected a regular expression with a named group, (?<name>...), or one of ${presets}`;
    throw site.at('parse').error(`${expected}${didYouMean(pattern, PRESETS)}\n  ${shorten(pattern)}`);
  }
  const stray = typed.find((name) => !groups.includes(name));
  if (stray === undefined) return;
  const hint = didYouMean(stray, groups) || `; its groups are ${shorten(groups.join(', '))}`;
  throw site.at('types', stray).error(`the pattern has no group ${quote(stray)}${hint}`);
}

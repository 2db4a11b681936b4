import { type Case, metricOf, type Target } from '../harness/suite.js';
import { figureOf, ratioOf } from './figures.js';
import type { Row, TargetResult } from './format.js';

export function judgeTarget(target: Target, owner: Case, rows: readonly Row[]): TargetResult {
  const {
    of = owner.implementations[0]?.name ?? '',
    metric = metricOf(owner),
    against = [],
    aim = false,
  } = target;
  const bound = target.atLeast === undefined ? 'atMost' : 'atLeast';
  const limit = target[bound] as number;
  const unmeasured: TargetResult = { of, metric, against, bound, limit, aim, status: 'unmeasured' };
  const rowNamed = (name: string): Row | undefined => rows.find((row) => row.name === name);

  // "The best of them" is unknown while any of them is.
  const figures = [of, ...against].flatMap((name) => figureOf(rowNamed(name), metric) ?? []);
  const [own, ...theirs] = figures;
  if (own === undefined || theirs.length < against.length) return unmeasured;

  const yardstick = against[theirs.indexOf(Math.min(...theirs))];
  const [upper, lower] = bound === 'atLeast' ? [yardstick, of] : [of, yardstick];
  const measured = upper && lower ? ratioOf(rowNamed(upper), rowNamed(lower), metric) : { value: own };
  if (!measured) return unmeasured;
  const isMet = bound === 'atLeast' ? measured.value >= limit : measured.value <= limit;
  return { ...unmeasured, status: isMet ? 'met' : 'missed', measured, yardstick };
}

import { figureOf, subjectOf } from '../result/figures.js';
import type { CaseResult, RunResult } from '../result/format.js';
import { groupBy } from '../stats/group.js';
import { revisionOf } from './sections.js';
import { quantity, type Section, tableOf } from './table.js';

export interface Trend {
  /** One for each result, oldest first. */
  labels: string[];
  /** Each case of the newest result, with its subject's figure in each result. */
  lines: { owner: CaseResult; values: (number | undefined)[] }[];
  isLikeForLike: boolean;
}

export function trendOf(results: readonly RunResult[]): Trend {
  const lines = (results.at(-1)?.cases ?? []).map((owner) => {
    const cases = results.map((result) =>
      result.cases.find(({ suite, name }) => suite === owner.suite && name === owner.name),
    );
    const rowIn = (each?: CaseResult): CaseResult['rows'][number] | undefined =>
      each?.rows.find(({ name }) => name === subjectOf(owner)?.name);
    const isSameSize = cases.every((each) => !each || each.inputBytes === owner.inputBytes);
    return { owner, isSameSize, values: cases.map((each) => figureOf(rowIn(each), owner.metric)) };
  });
  const setUps = groupBy(results, ({ machine, mode }) => JSON.stringify([machine.cpu, machine.cores, mode]));
  return {
    labels: results.map((result) => `${result.date.slice(0, 10)} ${revisionOf(result)}`.trim()),
    lines,
    isLikeForLike: setUps.length === 1 && lines.every(({ isSameSize }) => isSameSize),
  };
}

export function trendSection({ labels, lines, isLikeForLike }: Trend): Section {
  const rows = lines.map(({ owner, values }) => [
    `${owner.suite}: ${owner.name}`,
    ...values.map((value) => quantity(value, owner.metric)),
  ]);
  const notes = [
    'Stored figures show a direction. Only `manifold-bench compare` can tell a change from noise.',
  ];
  if (!isLikeForLike) notes.push('These results differ in machine, mode or input size.');
  return { title: 'Trend', notes, table: tableOf(['case', ...labels], rows) };
}

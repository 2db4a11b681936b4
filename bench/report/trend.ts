import { figureOf, subjectOf } from '../result/figures.js';
import type { RunResult } from '../result/format.js';
import { groupBy } from '../stats/group.js';
import { revisionOf } from './sections.js';
import { quantity, type Section, tableOf } from './table.js';

/** Each case of the newest run, with its subject's figure in each run. */
export function trendSection(results: readonly RunResult[]): Section {
  const setUps = groupBy(results, ({ machine, mode }) => JSON.stringify([machine.cpu, machine.cores, mode]));
  let isLikeForLike = setUps.length === 1;
  const rows = (results.at(-1)?.cases ?? []).map((owner) => {
    const figures = results.map(({ cases }) => {
      const same = cases.find(({ suite, name }) => suite === owner.suite && name === owner.name);
      if (same && same.inputBytes !== owner.inputBytes) isLikeForLike = false;
      const row = same?.rows.find(({ name }) => name === subjectOf(owner)?.name);
      return quantity(figureOf(row, owner.metric), owner.metric);
    });
    return [`${owner.suite}: ${owner.name}`, ...figures];
  });
  const labels = results.map((result) => `${result.date.slice(0, 10)} ${revisionOf(result)}`.trim());
  const notes = [
    'Stored figures show a direction. Only ratios that were measured in one run tell a change from noise.',
  ];
  if (!isLikeForLike) notes.push('These results differ in machine, mode or input size.');
  return { title: 'Trend', notes, table: tableOf(['case', ...labels], rows) };
}

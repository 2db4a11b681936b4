import { bytesPerSecond, figureOf, ratioOf, subjectOf } from '../result/figures.js';
import type { CaseResult, Result, Row, RunResult, TargetResult } from '../result/format.js';
import { groupBy } from '../stats/group.js';
import { interval, METRIC_NAMES, quantity, type Section, size, tableOf, times } from './table.js';
import { verdictSections } from './verdict.js';

const SECONDARY = ['cpuMs', 'peakRssMb', 'p50Ms', 'idleCpuPercent'] as const;
/** The interval of two rounds can span orders of magnitude, which would excuse any miss. */
const FEWEST_ROUNDS_FOR_NOISE = 3;

export function sectionsOf(result: Result): Section[] {
  if (result.kind === 'compare') return [...verdictSections(result), setting(result)];
  const suites = groupBy(result.cases, ({ suite }) => suite).map(suiteSection);
  return [setting(result), ...suites, ...targetSections(result)];
}

export function revisionOf({ commit }: Result): string {
  return commit ? commit.hash.slice(0, 7) + (commit.dirty ? ' with changes' : '') : '';
}

function setting(result: Result): Section {
  const { machine, mode, seed, date, versions, environment } = result;
  const list = (record: Record<string, string | undefined>, joint: string): string[] =>
    Object.entries(record).map(([key, value]) => key + joint + value);
  const lines = [
    [date.slice(0, 10), revisionOf(result), `${mode} run`, `seed ${seed}`, ...list(environment, '=')],
    [machine.cpu, `${machine.cores} cores`, size(machine.memoryBytes), machine.system],
    list(versions, ' '),
  ];
  const notes = lines.map((parts) => parts.filter(Boolean).join(', '));
  if (result.kind === 'run') {
    const inputs = list(result.corpus, ': ');
    const place = result.scratch === 'memory' ? 'in memory' : 'on disk';
    if (inputs.length > 0) notes.push(`Input ${place}; ${inputs.join('; ')}`);
    if (result.meter === 'ps')
      notes.push('GNU time was not found, so peak RSS is sampled and may be too low.');
    if (result.leftOut)
      notes.push(
        `Left out to end within a minute; name a suite to run it whole: ${result.leftOut.join('; ')}`,
      );
    notes.push('"relative" is a row\'s figure over that of the first row of its case, with a 95% interval.');
  }
  if (mode === 'smoke') notes.push('A smoke run shows that everything works. Its figures mean nothing.');
  return { title: 'manifold-bench', notes };
}

function suiteSection(cases: [CaseResult, ...CaseResult[]]): Section {
  const metrics = [...new Set(cases.map(({ metric }) => METRIC_NAMES[metric]))];
  const figures = [metrics.length === 1 ? metrics.join() : 'result', 'rate', 'relative', 'interval'];
  const head = [
    'case',
    'input',
    'implementation',
    ...figures,
    ...SECONDARY.map((each) => METRIC_NAMES[each]),
    'status',
  ];
  const rows = cases.flatMap((owner) => owner.rows.map((row) => cellsOf(owner, row)));
  const notes = cases.flatMap(({ name, rows }) =>
    rows.flatMap((row) => (row.status === 'failed' ? `${name}, ${row.name}: ${row.note}` : (row.note ?? []))),
  );
  return { title: cases[0].suite, notes: [...new Set(notes)], table: tableOf(head, rows) };
}

function cellsOf(owner: CaseResult, row: Row): string[] {
  const { name, inputBytes, metric } = owner;
  const isFirst = row === owner.rows[0];
  const subject = subjectOf(owner);
  const ratio = row === subject ? undefined : ratioOf(row, subject, metric);
  const rate = bytesPerSecond(owner, row);
  return [
    isFirst ? name : '',
    isFirst && inputBytes ? size(inputBytes) : '',
    row.role === 'limit' ? `${row.name} (limit)` : row.name,
    quantity(figureOf(row, metric), metric),
    rate ? `${size(rate)}/s` : '',
    times(ratio),
    interval(ratio),
    ...SECONDARY.map((each) => quantity(figureOf(row, each), each)),
    { measured: '', missing: 'not installed', failed: 'FAILED' }[row.status],
  ];
}

function targetSections({ cases, mode }: RunResult): Section[] {
  return [false, true].flatMap((aim) => {
    const chosen = cases.flatMap((owner) =>
      owner.targets.filter((each) => each.aim === aim).map((target) => ({ owner, target })),
    );
    if (chosen.length === 0) return [];
    const rows = chosen.map(({ owner, target }) => [
      `${owner.suite}: ${owner.name}`,
      (target.of === subjectOf(owner)?.name ? '' : `${target.of}: `) + wording(target),
      target.against.length > 0 ? times(target.measured) : quantity(target.measured?.value, target.metric),
      interval(target.measured),
      statusOf(target, owner),
    ]);
    const count = (status: string): number => chosen.filter(({ target }) => target.status === status).length;
    const notes = [`${count('met')} met, ${count('missed')} missed, ${count('unmeasured')} not measured.`];
    if (mode !== 'full') notes.push('They are set for a full run; in a shorter one, start-up weighs more.');
    const table = tableOf(['case', aim ? 'aim' : 'target', 'measured', 'interval', 'status'], rows);
    return [{ title: aim ? 'Aims beyond the targets' : 'Targets', notes, table }];
  });
}

function wording({ metric, against, bound, limit, yardstick }: TargetResult): string {
  if (against.length === 0) return `${METRIC_NAMES[metric]} ≤ ${quantity(limit, metric)}`;
  const other = against.length === 1 ? against.join() : `the best peer${yardstick ? ` (${yardstick})` : ''}`;
  return bound === 'atLeast'
    ? `speed ≥ ${limit}× ${other}`
    : `${METRIC_NAMES[metric]} ≤ ${limit}× that of ${other}`;
}

function statusOf({ status, measured, limit }: TargetResult, { rows }: CaseResult): string {
  if (status === 'unmeasured') return 'not measured';
  const { low = limit, high = limit } = measured ?? {};
  const hasRounds = rows.some(({ samples }) => samples.length >= FEWEST_ROUNDS_FOR_NOISE);
  const isNoise = hasRounds && low < limit && limit < high;
  return (status === 'met' ? 'met' : 'MISSED') + (isNoise ? ', within noise' : '');
}

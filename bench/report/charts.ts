// Which charts a result has, as plain data. draw.ts turns them into SVG.
import type { Metric } from '../harness/suite.js';
import { figureOf, ratioOf, subjectOf } from '../result/figures.js';
import type { CaseResult, Result, RunResult } from '../result/format.js';
import { groupBy } from '../stats/group.js';
import type { Ratio } from '../stats/ratio.js';
import { METRIC_NAMES, quantity, times } from './table.js';
import type { Trend } from './trend.js';

/** More lines than this cannot be told apart. */
const MOST_LINES = 9;
const AS_FAST = 'Times as fast as each peer; left of 1×, the peer is faster.';

interface Titled {
  title: string;
  subtitle: string;
}

export interface RatioChart extends Titled {
  kind: 'ratios';
  bars: { label: string; ratio: Ratio; tone: 'good' | 'bad' | 'neutral' }[];
}

export interface LineChart extends Titled {
  kind: 'lines';
  labels: string[];
  lines: { name: string; values: (number | undefined)[] }[];
  format: (value: number) => string;
}

export type Chart = RatioChart | LineChart;

/** The one chart that stands for a result: its headline cases, or all where none is marked. */
export function headlineChart(result: Result): RatioChart {
  if (result.kind === 'compare') {
    const tones = { slower: 'bad', faster: 'good', same: 'neutral', inconclusive: 'neutral' } as const;
    const bars = result.cases.map(({ name, ratio, verdict }) => ({
      label: name,
      ratio,
      tone: tones[verdict],
    }));
    return {
      kind: 'ratios',
      title: `Verdict: ${result.verdict}`,
      subtitle: 'Time of the head over time of the base.',
      bars,
    };
  }
  const { cpu, cores } = result.machine;
  const bars = headlinesOf(result.cases, (owner) => owner).flatMap((owner) =>
    barsOf(owner, `${owner.suite}: `),
  );
  return {
    kind: 'ratios',
    title: 'Speed beside the peers',
    subtitle: `${AS_FAST} 95% intervals. ${cores} cores, ${cpu}.`,
    bars,
  };
}

export function allCharts(result: Result, trend: Trend | undefined): Chart[] {
  const charts: Chart[] = [headlineChart(result)];
  if (result.kind === 'run') charts.push(...scalingCharts(result));
  if (trend) charts.push(...trendCharts(trend));
  if (result.kind === 'run') charts.push(...remainingRatios(result));
  return charts.filter((chart) => (chart.kind === 'ratios' ? chart.bars : chart.lines).length > 0);
}

function headlinesOf<Item>(items: readonly Item[], caseOf: (item: Item) => CaseResult): readonly Item[] {
  const marked = items.filter((item) => caseOf(item).headline);
  return marked.length > 0 ? marked : items;
}

function barsOf(owner: CaseResult, prefix: string): RatioChart['bars'] {
  return owner.rows.flatMap((row) => {
    const ratio = row.role === 'peer' && ratioOf(row, subjectOf(owner), owner.metric);
    return ratio
      ? [{ label: `${prefix}${owner.name}, vs ${row.name}`, ratio, tone: ratio.value < 1 ? 'bad' : 'good' }]
      : [];
  });
}

function remainingRatios({ cases }: RunResult): RatioChart[] {
  const shown = headlinesOf(cases, (owner) => owner);
  return groupBy(cases, ({ suite }) => suite)
    .filter((suite) => suite.some((owner) => !shown.includes(owner) && barsOf(owner, '').length > 0))
    .map((suite) => ({
      kind: 'ratios',
      title: suite[0].suite,
      subtitle: AS_FAST,
      bars: suite.flatMap((owner) => barsOf(owner, '')),
    }));
}

function scalingCharts({ cases }: RunResult): LineChart[] {
  const points = cases.flatMap((owner) =>
    owner.rows.flatMap((row) => (row.point ? [{ ...row.point, owner, row }] : [])),
  );
  return groupBy(points, ({ owner, chart }) => JSON.stringify([owner.suite, chart])).flatMap((group) => {
    const xs = [...new Set(group.map(({ x }) => x))].sort((a, b) => a - b);
    const { owner, chart } = group[0];
    return [...new Set<Metric>([owner.metric, 'peakRssMb'])].map((metric) => ({
      kind: 'lines',
      title: `${owner.suite}: ${METRIC_NAMES[metric]} by ${chart}`,
      subtitle: 'Lower is better.',
      labels: xs.map(String),
      lines: groupBy(group, ({ series }) => series)
        .map((line) => ({
          name: line[0].series,
          values: xs.map((x) => figureOf(line.find((point) => point.x === x)?.row, metric)),
        }))
        .filter(({ values }) => values.some((value) => value !== undefined)),
      format: (value) => quantity(value, metric),
    }));
  });
}

function trendCharts({ labels, lines }: Trend): LineChart[] {
  const measured = lines.filter(({ values }) => values.filter(Boolean).length > 1);
  const relative = headlinesOf(measured, ({ owner }) => owner).map(({ owner, values }) => ({
    name: `${owner.suite}: ${owner.name}`,
    values: values.map((value) => value && (values.find(Boolean) as number) / value),
  }));
  return groupBy([...relative.entries()], ([index]) => Math.floor(index / MOST_LINES)).map((group) => ({
    kind: 'lines',
    title: 'Trend',
    subtitle: 'Speed, relative to the oldest result. Higher is better.',
    labels,
    lines: group.map(([, line]) => line),
    format: (value) => times({ value }),
  }));
}

// What `report` shows of a history.
import { type Change, changesOf } from '../history/changes.js';
import { type Course, coursesOf, type Point } from '../history/course.js';
import type { Result } from '../result/format.js';
import { groupBy } from '../stats/group.js';
import type { LineChart } from './charts.js';
import { revisionOf } from './sections.js';
import { counted, percentChange, type Section, tableOf, times } from './table.js';

/** More lines than this cannot be told apart. */
const MOST_LINES = 6;

interface Tracked extends Course {
  changes: Change[];
}

/** `results` are in order. The first section and the first chart hold the cases that changed. */
export function historyOf(results: readonly Result[]): { sections: Section[]; charts: LineChart[] } {
  const courses = coursesOf(results)
    .map((course): Tracked => ({ ...course, changes: changesOf(course) }))
    .sort((a, b) => Number(b.changes.length > 0) - Number(a.changes.length > 0));
  const labels = results.map((result) => revisionOf(result) || result.date.slice(0, 16).replace('T', ' '));
  const lead = changeSection(courses, results, labels);
  if (courses.length === 0) return { sections: [lead], charts: [] };
  const rows = courses.map(({ name, points }) => [
    name,
    String(points.filter(({ index }) => index >= 0).length),
    times({ value: relative(points.at(-1) as Point, points) }),
  ]);
  const levels = {
    title: 'Every case',
    notes: [],
    table: tableOf(['case', 'results', 'newest / oldest'], rows),
  };
  const charts = groupBy(courses, ({ changes }) => changes.length > 0).flatMap((alike) =>
    groupBy(alike, (course) => Math.floor(alike.indexOf(course) / MOST_LINES)).map((some) =>
      chartOf(some, labels),
    ),
  );
  return { sections: [lead, levels], charts };
}

function changeSection(courses: readonly Tracked[], results: readonly Result[], labels: string[]): Section {
  const changes = courses
    .flatMap(({ name, changes }) => changes.map((change) => ({ ...change, name })))
    .sort((a, b) => b.last - a.last);
  const span = (first: number, last: number): string =>
    [...new Set([labels[first], labels[last]])].join(' to ');
  const rows = changes.map(({ name, kind, ratio, first, last }) => [
    name,
    percentChange(ratio),
    kind,
    span(first, last),
    results[last]?.date.slice(0, 10) ?? '',
  ]);
  const notes = [`${counted(results.length, 'result')}: ${span(0, results.length - 1)}.`];
  if (changes.some(({ kind }) => kind === 'creep'))
    notes.push('A creep is a stretch of commits of which none stands out alone.');
  if (courses.length === 0)
    notes.push('No case has a ratio to follow. Give the cases a peer, or track the results of `compare`.');
  return {
    title: `History: ${changes.length > 0 ? counted(changes.length, 'change') : 'no change stands out from the noise'}`,
    notes,
    table: rows.length > 0 ? tableOf(['case', 'change', 'kind', 'commits', 'measured'], rows) : undefined,
  };
}

function chartOf(courses: [Tracked, ...Tracked[]], labels: string[]): LineChart {
  const origin = courses.some(({ points }) => points[0]?.index === -1) ? ['base'] : [];
  const lines = courses.map(({ name, points, changes }) => {
    // A case that came later starts from the result before its first.
    const placeOf = ({ index }: Point): number =>
      (index < 0 ? (points[1] as Point).index - 1 : index) + origin.length;
    const values = Array<number | undefined>(origin.length + labels.length).fill(undefined);
    for (const point of points) values[placeOf(point)] = relative(point, points);
    return { name, values, marks: changes.map(({ last }) => last + origin.length) };
  });
  return {
    kind: 'lines',
    title: courses[0].changes.length > 0 ? 'Cases that changed' : 'Cases with no clear change',
    subtitle: 'Time, relative to the oldest result. Up is slower.',
    labels: [...origin, ...labels],
    lines,
    format: (value) => times({ value }),
    isRelative: true,
  };
}

function relative(point: Point, points: readonly Point[]): number {
  return Math.exp(point.level - (points[0] as Point).level);
}

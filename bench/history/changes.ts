import { type Course, LEAST_ERROR, type Point } from './course.js';
import { fitPieces } from './fit.js';

/** So many standard errors, since every stretch of every course is tried. */
const LEAST_SCORE = 4;
/** The start of a creep is looked for among this many results, which keeps a long history quick. */
const LONGEST_CREEP = 100;

export interface Change {
  /** A step comes with one result. A creep is a stretch in which no result is one. */
  kind: 'step' | 'creep';
  /** The places in the history of the results with which it began and ended. */
  first: number;
  last: number;
  ratio: number;
}

interface Stretch {
  kind: Change['kind'];
  before: Point;
  after: Point;
}

export function changesOf(course: Course): Change[] {
  const points = withoutNoise(course.points);
  return stretchesOf(points).map(({ kind, before, after }) => ({
    kind,
    first: (points[points.indexOf(before) + 1] as Point).index,
    last: after.index,
    ratio: Math.exp(after.level - before.level),
  }));
}

/** In a chain, each point carries the errors of all before it, and pooling them would gain nothing. */
function withoutNoise(points: Point[]): Point[] {
  const chained = points.filter(({ from }, place) => from && from === points[place - 1]);
  const isChain = 2 * chained.length >= points.length - 1;
  if (isChain || points.some(({ variance }) => variance === Infinity)) return points;
  const levels = fitPieces(points.map(({ level, variance }) => ({ value: level, variance })));
  return points.map(({ index, thresholdPercent }, place) => ({
    index,
    thresholdPercent,
    level: levels[place] as number,
    variance: LEAST_ERROR ** 2,
  }));
}

function stretchesOf(points: readonly Point[]): Stretch[] {
  const stretches: Stretch[] = [];
  /** The points since the latest change. */
  let calm = points.slice(0, 1);
  for (const after of points.slice(1)) {
    const previous = calm.at(-1) as Point;
    const latest = stretches.at(-1);
    const start = clearestStart(calm, after);
    if (differenceOf(previous, after).counts) stretches.push({ kind: 'step', before: previous, after });
    else if (latest?.kind === 'creep' && latest.after === (start ?? previous) && isClearer(latest, after))
      latest.after = after;
    else if (start) stretches.push({ kind: 'creep', before: start, after });
    calm = stretches.at(-1)?.after === after ? [after] : [...calm.slice(1 - LONGEST_CREEP), after];
  }
  return stretches;
}

/** Whether a creep stands out more when it is drawn on to `point`. */
function isClearer({ before, after }: Stretch, point: Point): boolean {
  const [sofar, longer] = [differenceOf(before, after), differenceOf(before, point)];
  return longer.log / sofar.log > 1 && longer.score > sofar.score;
}

/** The point from which the way to `end` counts and stands out most; of equals, the latest. */
function clearestStart(candidates: readonly Point[], end: Point): Point | undefined {
  return candidates
    .map((start) => ({ start, ...differenceOf(start, end) }))
    .filter(({ counts }) => counts)
    .sort((a, b) => a.score - b.score)
    .at(-1)?.start;
}

/** `score` is its size in standard errors, and it `counts` if it is beyond both the threshold and the noise. */
function differenceOf(start: Point, end: Point): { log: number; score: number; counts: boolean } {
  // The ratios that lead to both points cancel, and so do their errors.
  let variance = 0;
  for (let [one, other]: (Point | undefined)[] = [start, end]; one !== other; one = one?.from) {
    if (!one || (other && other.index > one.index)) [one, other] = [other, one];
    variance += one?.variance ?? 0;
  }
  const log = end.level - start.level;
  const score = Math.abs(log) / Math.sqrt(variance);
  const isClear = score > LEAST_SCORE || (end.from === start && end.isProven === true);
  return { log, score, counts: isClear && Math.abs(log) > Math.log1p(end.thresholdPercent / 100) };
}

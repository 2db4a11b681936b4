import { type Course, levelOf, type Point } from './course.js';

/** So many standard errors, since every stretch of every course is tried. */
const LEAST_SCORE = 4;
/** A creep is looked for over at most this many results, which keeps a long history quick. */
const LONGEST_CREEP = 100;

export interface Change {
  /** A step comes with one result. A creep is a stretch in which no result is one. */
  kind: 'step' | 'creep';
  /** The last point before it, and the last that is part of it. */
  before: Point;
  after: Point;
  ratio: number;
}

interface Difference {
  log: number;
  /** Its size in standard errors. */
  score: number;
  /** Whether it is beyond the threshold and the noise. */
  counts: boolean;
}

export function changesOf({ points }: Course): Change[] {
  const changes: Change[] = [];
  const changeOf = (kind: Change['kind'], before: Point, after: Point): Change => ({
    kind,
    before,
    after,
    ratio: Math.exp(levelOf(after) - levelOf(before)),
  });
  /** The points since the latest change. */
  let calm = points.slice(0, 1);
  for (const point of points.slice(1)) {
    const previous = calm.at(-1) as Point;
    const latest = changes.at(-1);
    const creep = latest?.kind === 'creep' ? latest : undefined;
    if (differenceOf(previous, point).counts) changes.push(changeOf('step', previous, point));
    else if (creep?.after === previous && isClearer(creep, point))
      Object.assign(creep, changeOf('creep', creep.before, point));
    else {
      const start = clearestStart(calm, point);
      if (!start) {
        calm = [...calm.slice(1 - LONGEST_CREEP), point];
        continue;
      }
      if (creep?.after === start && isClearer(creep, point))
        Object.assign(creep, changeOf('creep', creep.before, point));
      else changes.push(changeOf('creep', start, point));
    }
    calm = [point];
  }
  return changes;
}

/** Whether a creep stands out more when it is drawn on to `point`. */
function isClearer({ before, after }: Change, point: Point): boolean {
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

/** The links that both points start with cancel, and so does their error. */
function differenceOf(from: Point, to: Point): Difference {
  let shared = 0;
  while (shared < from.links.length && from.links[shared] === to.links[shared]) shared++;
  const links = [...from.links.slice(shared), ...to.links.slice(shared)];
  const log = levelOf(to) - levelOf(from);
  const score = Math.abs(log) / Math.hypot(...links.map(({ standardError }) => standardError));
  const isClear = score > LEAST_SCORE || (links.length === 1 && links.every(({ isProven }) => isProven));
  return { log, score, counts: isClear && Math.abs(log) > Math.log1p(to.thresholdPercent / 100) };
}

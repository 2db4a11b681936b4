// The course of each case over a history. It is made only of ratios, each measured in one run on one machine.
import { ratioSamples } from '../result/figures.js';
import type { CompareResult, Result, RunResult } from '../result/format.js';
import { measuresOf } from '../result/measures.js';
import { groupBy } from '../stats/group.js';
import { median } from '../stats/quantile.js';
import { estimate } from '../stats/ratio.js';

const RUN_THRESHOLD_PERCENT = 5;
/** No machine repeats a ratio more exactly than this. */
const LEAST_ERROR = 0.001;
const FEWEST_RUNS_FOR_SCATTER = 5;
/** From the median deviation of the differences between neighbours to the standard error of one value. */
const SCATTER_TO_ERROR = 1.4826 / Math.SQRT2;

/** One measured ratio, as its logarithm. */
export interface Link {
  log: number;
  standardError: number;
  /** Whether the gate called it `slower` or `faster`. */
  isProven: boolean;
}

export interface Point {
  /** Its result's place in the history. */
  index: number;
  /** The ratios that lead here from the origin. Their product is its level. */
  links: Link[];
  thresholdPercent: number;
}

export interface Course {
  name: string;
  /** A course of comparisons starts at the first one's base, which has the index -1. */
  points: Point[];
}

/** In the order of the commits, where all are known, and otherwise as they were measured. */
export function inOrder(results: readonly Result[]): Result[] {
  const hasCommits = results.every(({ commit }) => commit?.date);
  const keyOf = ({ commit, date }: Result): string => `${hasCommits ? commit?.date : ''} ${date}`;
  return results.toSorted((a, b) => keyOf(a).localeCompare(keyOf(b)));
}

export function coursesOf(results: readonly Result[]): Course[] {
  const indexed = results.map((result, index) => ({ result, index }));
  const compared = indexed.flatMap(({ result, index }) =>
    result.kind === 'compare' ? comparedIn(result, index) : [],
  );
  const rivalled = indexed.flatMap(({ result, index }) =>
    result.kind === 'run' ? rivalledIn(result, index) : [],
  );
  return [
    ...groupBy(compared, ({ name }) => name).map(chained),
    ...groupBy(rivalled, ({ name }) => name).map(besidePeer),
  ];
}

export function levelOf({ links }: Point): number {
  return links.reduce((sum, { log }) => sum + log, 0);
}

interface Reading {
  name: string;
  index: number;
  link: Link;
  thresholdPercent: number;
}

/** `base` and `head` say which code each side was. */
type Compared = Reading & { base: string; head: string | undefined };

function comparedIn(result: CompareResult, index: number): Compared[] {
  const { commit, thresholdPercent } = result;
  // Release 0.1 has the base's commit only in its label.
  const baseCommit = result.baseCommit?.slice(0, 7) ?? / at ([0-9a-f]{7})$/.exec(result.base)?.[1];
  const headCommit = commit?.dirty ? undefined : commit?.hash.slice(0, 7);
  const sides = baseCommit
    ? { base: baseCommit, head: headCommit }
    : { base: result.base, head: result.head };
  return result.cases.flatMap((compared) =>
    measuresOf(compared).map(({ isDuet, pairs, verdict }) => {
      const { log, standardError } = estimate(pairs.head, pairs.base);
      const isProven = verdict === 'slower' || verdict === 'faster';
      const link = { log, standardError: Math.max(standardError, LEAST_ERROR), isProven };
      return { name: compared.name + (isDuet ? ', duet' : ''), index, link, thresholdPercent, ...sides };
    }),
  );
}

/** A comparison starts from the level of its base. A base that the history lacks is taken for the latest point. */
function chained(readings: [Compared, ...Compared[]]): Course {
  const points: Point[] = [{ index: -1, links: [], thresholdPercent: 0 }];
  const known = new Map<string | undefined, Link[]>();
  for (const { index, link, thresholdPercent, base, head } of readings) {
    const toBase = known.get(base) ?? (points.at(-1) as Point).links;
    const links = [...toBase, link];
    known.set(head, links).set(base, toBase);
    points.push({ index, links, thresholdPercent });
  }
  return { name: readings[0].name, points };
}

function rivalledIn({ cases, mode }: RunResult, index: number): Reading[] {
  return cases.flatMap(({ suite, name, rows, metric }) =>
    rows.flatMap((subject) =>
      rows.flatMap((peer) => {
        const samples =
          subject.role === 'subject' && peer.role !== 'subject' && ratioSamples(subject, peer, metric);
        if (!samples) return [];
        // Start-up weighs more in a shorter run, so each mode has courses of its own.
        const label = `${suite}/${name}/${subject.name}, vs ${peer.name}${mode === 'full' ? '' : ` (${mode})`}`;
        const link = { ...estimate(...samples), isProven: false };
        return [{ name: label, index, link, thresholdPercent: RUN_THRESHOLD_PERCENT }];
      }),
    ),
  );
}

/** A few rounds say little about their own error, so none is taken as surer than is usual in its course. */
function besidePeer(readings: [Reading, ...Reading[]]): Course {
  const links = readings.map(({ link }) => link);
  const moves = links.slice(1).map(({ log }, at) => log - (links[at] as Link).log);
  const usualMove = median(moves);
  const scatter = SCATTER_TO_ERROR * median(moves.map((move) => Math.abs(move - usualMove)));
  const errors = [median(links.map(({ standardError }) => standardError))];
  if (links.length >= FEWEST_RUNS_FOR_SCATTER) errors.push(scatter);
  const points = readings.map(({ index, link, thresholdPercent }) => {
    const known = [link.standardError, ...errors].filter(Number.isFinite);
    const standardError = known.length > 0 ? Math.max(LEAST_ERROR, ...known) : Infinity;
    return { index, thresholdPercent, links: [{ ...link, standardError }] };
  });
  return { name: readings[0].name, points };
}

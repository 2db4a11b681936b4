import { describeRun } from '../result/circumstances.js';
import type { CaseResult, Row, RunResult } from '../result/format.js';
import { judgeTarget } from '../result/targets.js';
import { groupBy } from '../stats/group.js';
import { messageOf } from './error.js';
import { isInMemory } from './folder.js';
import { Needs } from './needs.js';
import { packageRoot } from './packages.js';
import { shellQuote } from './process.js';
import { Progress } from './progress.js';
import { Sampler } from './sampler.js';
import type { Entry } from './select.js';
import { roundsOf, type Settings } from './settings.js';
import { type Command, metricOf, roleOf } from './suite.js';

interface Contest {
  first: Entry;
  rounds: number;
  runners: { entry: Entry; row: Row }[];
}

/**
 * Measures every entry. One that is missing or fails is marked so, and the others go on. With a deadline, in
 * `performance.now()`'s time, each round goes through all the suites, the main cases first, until it has come.
 */
export async function runEntries(
  entries: readonly Entry[],
  settings: Settings,
  deadlineMs?: number,
): Promise<RunResult> {
  const sampler = new Sampler(settings);
  const needs = new Needs();
  const progress = new Progress();
  const contests = groupBy(entries, (entry) => entry.owner).map((group) => ({
    first: group[0],
    rounds: roundsOf(group[0].owner, settings),
    runners: group.map((entry) => ({ entry, row: emptyRow(entry, needs) })),
  }));
  for (const { rounds, runners } of contests) progress.expect(rounds * runners.length);

  const suites = groupBy(contests, ({ first }) => first.suite);
  const sizes = new Map<Contest, number | undefined>();
  for (const batch of deadlineMs === undefined ? suites : [mainCasesFirst(suites)]) {
    // Before any round, so that a corpus that cannot be made ends the run instead of failing each row.
    for (const contest of batch) {
      const { input } = contest.first.owner;
      sizes.set(contest, input && sampler.corpora.get(input).bytes);
    }
    await runRounds(batch, sampler, progress, deadlineMs ?? Infinity);
    sampler.release();
  }
  const leftOut = contests.filter(({ runners }) =>
    runners.some(({ row }) => row.status === 'measured' && row.samples.length === 0),
  );
  progress.close();
  return {
    ...describeRun(settings, needs.versions),
    kind: 'run',
    corpus: sampler.corpora.origins,
    scratch: isInMemory(sampler.scratch.path) ? 'memory' : 'disk',
    meter: sampler.meter.kind,
    cases: contests
      .filter((each) => !leftOut.includes(each))
      .map((each) => caseResult(each, sizes.get(each))),
    leftOut:
      leftOut.length > 0 ? leftOut.map(({ first }) => `${first.suite}/${first.owner.name}`) : undefined,
  };
}

/** One case of each suite, a headline if it has one; then the other headlines; then the rest, the suites taking turns. */
function mainCasesFirst(suites: readonly Contest[][]): Contest[] {
  const isHeadline = ({ first }: Contest): number => Number(first.owner.headline === true);
  return suites
    .flatMap((suite) =>
      suite
        .toSorted((a, b) => isHeadline(b) - isHeadline(a))
        .map((contest, place) => ({ contest, rank: isHeadline(contest) ? Math.min(place, 0.5) : place })),
    )
    .sort((a, b) => a.rank - b.rank)
    .map(({ contest }) => contest);
}

/** Each round runs everything once and starts one implementation further on, so drift favours nobody. */
async function runRounds(
  contests: readonly Contest[],
  sampler: Sampler,
  progress: Progress,
  deadlineMs: number,
): Promise<void> {
  for (let round = 0; contests.some(({ rounds }) => round < rounds); round++) {
    for (const { runners } of contests.filter(({ rounds }) => round < rounds)) {
      const shift = round % runners.length;
      for (const { entry, row } of [...runners.slice(shift), ...runners.slice(0, shift)]) {
        if (performance.now() > deadlineMs) {
          // Ratios are taken round by round, so a part of one is of no use.
          for (const runner of runners) runner.row.samples.splice(round);
          return;
        }
        progress.step(entry.id);
        if (row.status !== 'measured') continue;
        try {
          row.samples.push(await sampler.sample(entry));
        } catch (error) {
          Object.assign(row, { status: 'failed', note: messageOf(error), samples: [] });
        }
      }
    }
  }
}

function emptyRow({ owner, implementation }: Entry, needs: Needs): Row {
  const { name, command, passes, point } = implementation;
  const note = needs.missing(implementation.needs);
  return {
    name,
    role: roleOf(owner, implementation),
    command: command && commandText(command),
    passes,
    point,
    status: note ? 'missing' : 'measured',
    note,
    samples: [],
  };
}

function caseResult(
  { first: { suite, owner }, runners }: Contest,
  inputBytes: number | undefined,
): CaseResult {
  const rows = runners.map(({ row }) => row);
  const targets = (owner.targets ?? []).map((target) => judgeTarget(target, owner, rows));
  return {
    suite,
    name: owner.name,
    metric: metricOf(owner),
    inputBytes,
    headline: owner.headline,
    rows,
    targets,
  };
}

/** Without this machine's paths, since results are published. */
function commandText(command: Command): string {
  const text = typeof command === 'string' ? command : command.map(shellQuote).join(' ');
  return text
    .replaceAll(process.execPath, 'node')
    .replaceAll(`${packageRoot}/`, '')
    .replaceAll(packageRoot, '.');
}

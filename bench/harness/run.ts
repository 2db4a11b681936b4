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

/** Measures every entry. One that is missing or fails is marked so, and the others go on. */
export async function runEntries(entries: readonly Entry[], settings: Settings): Promise<RunResult> {
  const sampler = new Sampler(settings);
  const needs = new Needs();
  const progress = new Progress();
  const contests = groupBy(entries, (entry) => entry.owner).map((group) => ({
    first: group[0],
    rounds: roundsOf(group[0].owner, settings),
    runners: group.map((entry) => ({ entry, row: emptyRow(entry, needs) })),
  }));
  for (const { rounds, runners } of contests) progress.expect(rounds * runners.length);

  const cases: CaseResult[] = [];
  for (const suite of groupBy(contests, ({ first }) => first.suite)) {
    // Before any round, so that a corpus that cannot be made ends the run instead of failing each row.
    const sizes = suite.map(({ first: { owner } }) => owner.input && sampler.corpora.get(owner.input).bytes);
    await runRounds(suite, sampler, progress);
    cases.push(...suite.map((contest, index) => caseResult(contest, sizes[index])));
    sampler.release();
  }
  progress.close();
  return {
    ...describeRun(settings, needs.versions),
    kind: 'run',
    corpus: sampler.corpora.origins,
    scratch: isInMemory(sampler.scratch.path) ? 'memory' : 'disk',
    meter: sampler.meter.kind,
    cases,
  };
}

/** Each round runs everything once and starts one implementation further on, so drift favours nobody. */
async function runRounds(contests: readonly Contest[], sampler: Sampler, progress: Progress): Promise<void> {
  for (let round = 0; contests.some(({ rounds }) => round < rounds); round++) {
    for (const { runners } of contests.filter(({ rounds }) => round < rounds)) {
      const shift = round % runners.length;
      for (const { entry, row } of [...runners.slice(shift), ...runners.slice(0, shift)]) {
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

import { scoped } from '../harness/cleanup.js';
import { BenchError, messageOf } from '../harness/error.js';
import { Progress } from '../harness/progress.js';
import type { Settings } from '../harness/settings.js';
import type { Metric } from '../harness/suite.js';
import { warn } from '../report/terminal.js';
import { describeRun } from '../result/circumstances.js';
import type { CompareResult } from '../result/format.js';
import { type CaseJudgement, type GateCase, gate, worstOf } from '../stats/gate.js';
import type { Side } from '../stats/series.js';

export const NO_PIN =
  '--duet needs taskset (util-linux) to share a core, so only the wall clock is compared.';

export interface ComparedCase {
  name: string;
  metric: Metric;
  /** Runs one side, and returns its figure. */
  alone: (side: Side) => Promise<number>;
  /** Starts the sides on one core, and returns the CPU time of each. */
  together?: ((order: readonly Side[]) => Promise<number>[]) | undefined;
}

/** What to compare: a label for each side, and the cases. */
export interface Comparison extends Record<Side, string> {
  cases: ComparedCase[];
  /** Where the base is a commit, a case that it cannot run is new. Otherwise that is an error. */
  baseCommit?: string;
  notes?: string[];
}

/** Any counted run that fails ends the comparison: it is an error, not a fast run. */
export async function decide(comparison: Comparison, settings: Settings): Promise<CompareResult> {
  const { base, head, baseCommit, notes = [] } = comparison;
  const progress = new Progress();
  const added = await warmUp(comparison, progress);
  const cases = comparison.cases.filter((each) => !added.has(each));
  const judgements = await judge({ ...comparison, cases }, settings, progress);
  progress.close();
  for (const [{ name }, cause] of added) warn(`${name} is new, since the base cannot run it: ${cause}`);
  return {
    ...describeRun(settings),
    kind: 'compare',
    verdict: worstOf(judgements),
    base,
    head,
    baseCommit,
    thresholdPercent: settings.threshold,
    notes: settings.duet && !settings.pin ? [...notes, NO_PIN] : notes,
    cases: comparison.cases.map((each) => {
      const { name, metric } = each;
      const note = added.get(each);
      if (note !== undefined) return { name, metric, verdict: 'new', note };
      const { verdict, plain, duet } = judgements[cases.indexOf(each)] as CaseJudgement;
      return { name, metric, ...plain, verdict, duet, plainVerdict: duet && plain.verdict };
    }),
  };
}

export function judge(
  comparison: Comparison,
  settings: Settings,
  progress?: Progress,
): Promise<CaseJudgement[]> {
  const { pairs, seed, maxSeconds, threshold: thresholdPercent } = settings;
  const cases = comparison.cases.map(({ name, alone, together }): GateCase => {
    const blame = (side: Side, hint?: string) => (error: unknown) => {
      throw failure(comparison, name, side, `${messageOf(error)}${hint ?? ''}`);
    };
    return {
      plain: async (order) => {
        progress?.step(name);
        const figures = { base: 0, head: 0 };
        for (const side of order) figures[side] = await alone(side).catch(blame(side));
        return figures;
      },
      duet:
        together &&
        ((order) =>
          scoped(async () => {
            progress?.step(`${name}, duet`);
            const hint =
              '\nBoth sides ran at once. If they share a file or a port, give each its own, or drop --duet.';
            const runs = together(order).map((run, index) => run.catch(blame(order[index] as Side, hint)));
            const figures = await Promise.all(runs);
            return {
              base: figures[order.indexOf('base')] as number,
              head: figures[order.indexOf('head')] as number,
            };
          })),
    };
  });
  return gate(cases, {
    pairs,
    seed,
    maxSeconds,
    thresholdPercent,
    expect: (count) => progress?.expect(count),
  });
}

/** Uncounted: it fills the caches, and finds what cannot run. Returns the new cases, each with its cause. */
async function warmUp(comparison: Comparison, progress: Progress): Promise<Map<ComparedCase, string>> {
  const added = new Map<ComparedCase, string>();
  progress.expect(comparison.cases.length);
  for (const each of comparison.cases) {
    progress.step(each.name);
    for (const side of ['base', 'head'] as const) {
      await each.alone(side).catch((error: unknown) => {
        if (side === 'head' || !comparison.baseCommit)
          throw failure(comparison, each.name, side, messageOf(error));
        added.set(each, messageOf(error).replace(/\n\s+at .*/g, ''));
      });
    }
  }
  if (added.size < comparison.cases.length) return added;
  const causes = [...new Set(added.values())].join('\n');
  throw new BenchError(`every case is new, so there is nothing to compare; in ${comparison.base}: ${causes}`);
}

function failure(labels: Record<Side, string>, name: string, side: Side, cause: string): BenchError {
  return new BenchError(`could not measure ${name} on the ${side} (${labels[side]}): ${cause}`);
}

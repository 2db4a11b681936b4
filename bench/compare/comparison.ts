import { BenchError, messageOf } from '../harness/error.js';
import { Progress } from '../harness/progress.js';
import type { Settings } from '../harness/settings.js';
import type { Metric } from '../harness/suite.js';
import { describeRun } from '../result/circumstances.js';
import type { CompareResult } from '../result/format.js';
import { gate, type Judgement, type Measure, type Side } from '../stats/gate.js';

/** What to compare: a label for each side, and the cases. */
export interface Comparison extends Record<Side, string> {
  cases: { name: string; metric: Metric; measure: Measure }[];
}

/** Any run that fails ends the comparison: it is an error, not a fast run. */
export async function decide(
  comparison: Comparison,
  settings: Settings,
  thresholdPercent: number,
): Promise<CompareResult> {
  const { base, head, cases } = comparison;
  const progress = new Progress();
  const measures = cases.map(
    ({ name, measure }): Measure =>
      async (side) => {
        progress.step(`${name}, ${side}`);
        try {
          return await measure(side);
        } catch (error) {
          throw new BenchError(
            `could not measure ${name} on the ${side} (${comparison[side]}): ${messageOf(error)}`,
          );
        }
      },
  );

  // Uncounted: it fills the caches, and finds a side that cannot run before any time is spent.
  progress.expect(2 * measures.length);
  for (const measure of measures) for (const side of ['base', 'head'] as const) await measure(side);

  const { pairs, seed } = settings;
  const { verdict, judgements } = await gate(measures, {
    pairs,
    seed,
    thresholdPercent,
    expect: (runs) => progress.expect(runs),
  });
  progress.close();
  return {
    ...describeRun(settings),
    kind: 'compare',
    verdict,
    base,
    head,
    thresholdPercent,
    cases: cases.map(({ name, metric }, index) => ({ name, metric, ...(judgements[index] as Judgement) })),
  };
}

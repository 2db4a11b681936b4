// Tries the gate on this machine's real noise, with commands whose true difference is known.
import { start } from '../harness/process.js';
import { Progress } from '../harness/progress.js';
import { figure, type Table } from '../report/table.js';
import { gate, type Measure, type Side, VERDICTS, type Verdict } from '../stats/gate.js';
import { median } from '../stats/quantile.js';

const COMMAND_MS = 10;
const PROBE_LOOPS = 200_000;
/** The scenario with many cases gets this part of the trials, and of the pairs, as a quick comparison does. */
const MANY = { cases: 50, trialShare: 1 / 8, pairShare: 1 / 2 };

interface Scenario {
  name: string;
  wanted: string;
  trials: number;
  pairs: number;
  cases: number;
  /** How long a command should take, in COMMAND_MS, on its side and as the nth run of a trial. */
  cost: (side: Side, run: number) => number;
}

export interface Calibration {
  trials: number;
  runs: number;
  threshold: number;
  seed: number;
}

export async function calibrate({
  trials,
  runs,
  threshold: thresholdPercent,
  seed,
}: Calibration): Promise<Table> {
  const same = { wanted: 'under 5%', trials, pairs: runs, cases: 1, cost: () => 1 };
  const scenarios: Scenario[] = [
    { ...same, name: 'identical' },
    { ...same, name: 'identical, 1% slower each run', cost: (_side, run) => 1 + run / 100 },
    {
      ...same,
      name: `identical, ${MANY.cases} cases`,
      cases: MANY.cases,
      trials: Math.ceil(trials * MANY.trialShare),
      pairs: Math.ceil(runs * MANY.pairShare),
    },
    { ...same, name: '20% slower', wanted: 'at least 95%', cost: (side) => (side === 'head' ? 1.2 : 1) },
  ];
  const burn = await tunedCommand();
  const progress = new Progress();
  for (const scenario of scenarios) progress.expect(scenario.trials);

  const rows: string[][] = [];
  for (const { name, wanted, cases, pairs, cost, ...scenario } of scenarios) {
    const verdicts: Verdict[] = [];
    const ratios: number[] = [];
    for (let trial = 0; trial < scenario.trials; trial++) {
      progress.step(name);
      let run = 0;
      const measures = Array<Measure>(cases).fill((side) => burn(cost(side, run++)));
      const { verdict, judgements } = await gate(measures, { pairs, thresholdPercent, seed: seed + trial });
      verdicts.push(verdict);
      ratios.push(...judgements.map(({ ratio }) => ratio.value));
    }
    const counts = VERDICTS.map((each) => String(verdicts.filter((verdict) => verdict === each).length));
    rows.push([name, figure(median(ratios)), String(pairs), String(scenario.trials), ...counts, wanted]);
  }
  progress.close();
  return { head: ['scenario', 'median ratio', 'pairs', 'trials', ...VERDICTS, 'slower should be'], rows };
}

/** A loop in awk, sized so that the whole process, start-up included, takes `cost` times COMMAND_MS. */
async function tunedCommand(): Promise<(cost: number) => Promise<number>> {
  const loop = (count: number): Promise<number> =>
    start(['awk', `BEGIN { for (i = 0; i < ${Math.round(count)}; i++) sum += i }`]).ended;
  const typicalMs = async (count: number): Promise<number> => {
    const times: number[] = [];
    while (times.length < 15) times.push(await loop(count));
    return median(times);
  };
  const startUpMs = await typicalMs(0);
  const loopMs = Math.max((await typicalMs(PROBE_LOOPS)) - startUpMs, 1) / PROBE_LOOPS;
  const unitMs = Math.max(COMMAND_MS, 2 * startUpMs);
  return (cost) => loop((cost * unitMs - startUpMs) / loopMs);
}

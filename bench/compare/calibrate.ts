// Tries the gate on this machine's real noise, with commands whose true difference is known.
import { scoped } from '../harness/cleanup.js';
import { BenchError } from '../harness/error.js';
import { start } from '../harness/process.js';
import { Progress } from '../harness/progress.js';
import type { Settings } from '../harness/settings.js';
import { figure, quantity, type Table, tableOf } from '../report/table.js';
import { type CaseJudgement, worstOf } from '../stats/gate.js';
import { median } from '../stats/quantile.js';
import { type Judgement, type Side, VERDICTS } from '../stats/series.js';
import { commandCase } from './commands.js';
import { judge } from './comparison.js';

const PROBE_LOOPS = 200_000;
const NEIGHBOUR = 'while kill -0 $PPID; do :; done';

/** Returns a command that keeps one core busy for so long, its start included. */
type Burn = (ms: number) => string;

interface Scenario {
  name: string;
  wanted: string;
  commandMs: number;
  cases?: number;
  /** The part of the trials that it gets. */
  trialShare?: number;
  /** The command of a side, as the nth run of a trial. */
  command: (burn: Burn, ms: number, side: Side, run: number) => string;
}

const identical: Scenario['command'] = (burn, ms) => burn(ms);
const costlier =
  (factor: number): Scenario['command'] =>
  (burn, ms, side) =>
    burn(side === 'head' ? ms * factor : ms);
const FALSE_ALARM = { wanted: 'under 5%', commandMs: 10, command: identical };
const CAUGHT = { wanted: 'at least 95%', commandMs: 30 };
const MANY = { ...FALSE_ALARM, name: 'identical, 50 cases', commandMs: 4, cases: 50, trialShare: 1 / 5 };

const PLAIN: Scenario[] = [
  { ...FALSE_ALARM, name: 'identical' },
  {
    ...FALSE_ALARM,
    name: 'identical, 1% slower each run',
    command: (burn, ms, _, run) => burn(ms * (1 + run / 100)),
  },
  MANY,
  { ...CAUGHT, name: '20% slower', command: costlier(1.2) },
];

const DUET: Scenario[] = [
  { ...CAUGHT, name: '5% more work', commandMs: 300, command: costlier(1.05) },
  { ...FALSE_ALARM, name: 'identical', wanted: 'at most 1%', commandMs: 20 },
  MANY,
  {
    ...CAUGHT,
    name: 'waits 30% longer',
    trialShare: 1 / 5,
    command: (burn, ms, side) => `${burn(ms)}; sleep ${side === 'head' ? (0.3 * ms) / 1000 : 0}`,
  },
  {
    ...CAUGHT,
    name: 'loses its parallelism',
    trialShare: 1 / 5,
    command: (burn, ms, side) => `${burn(ms)} ${side === 'head' ? ';' : '&'} ${burn(ms)}; wait`,
  },
];

export interface Calibration {
  trials: number;
  busy?: boolean;
}

export async function calibrate({ trials, busy }: Calibration, settings: Settings): Promise<Table> {
  const all = settings.duet ? DUET : PLAIN;
  const scenarios = all.filter(({ name }) => settings.case?.test(name) ?? true);
  if (scenarios.length === 0)
    throw new BenchError(`no scenario matches --case; there are: ${all.map(({ name }) => name).join('; ')}`);
  const burn = await tunedBurn();
  if (busy) start(NEIGHBOUR);
  const trialsOf = ({ trialShare = 1 }: Scenario): number => Math.ceil(trials * trialShare);
  const progress = new Progress();
  for (const scenario of scenarios) progress.expect(trialsOf(scenario));

  const rows: string[][] = [];
  for (const scenario of scenarios) {
    const { name, wanted, cases = 1, command } = scenario;
    const commandMs = settings.time ?? scenario.commandMs;
    const outcomes: CaseJudgement[][] = [];
    const timesMs: number[] = [];
    for (let trial = 0; trial < trialsOf(scenario); trial++) {
      progress.step(name);
      let run = 0;
      const startedMs = performance.now();
      await scoped(async () => {
        const one = commandCase((side) => command(burn, commandMs, side, run++), settings);
        const comparison = { base: name, head: name, cases: Array(cases).fill(one) };
        outcomes.push(await judge(comparison, { ...settings, seed: settings.seed + trial }));
      });
      timesMs.push(performance.now() - startedMs);
    }
    const durations = [median(timesMs), Math.max(...timesMs)].map((ms) => quantity(ms, 'wallMs'));
    rows.push([
      name,
      ...ratioCells(outcomes.flat()),
      ...durations,
      ...countCells(outcomes, settings),
      wanted,
    ]);
  }
  progress.close();
  const head = ['scenario', 'command', 'ratio', 'duet ratio', 'takes', 'at most', 'trials', 'by wall clock'];
  return tableOf([...head, ...VERDICTS, 'slower should be'], rows);
}

function ratioCells(judged: readonly CaseJudgement[]): string[] {
  const typical = (each: readonly Judgement[]): string =>
    each.length > 0 ? figure(median(each.map(({ ratio }) => ratio.value))) : '';
  const plains = judged.map(({ plain }) => plain);
  return [
    quantity(median(plains.flatMap(({ first }) => first.base)), 'wallMs'),
    typical(plains),
    typical(judged.flatMap(({ duet }) => duet ?? [])),
  ];
}

function countCells(outcomes: readonly CaseJudgement[][], { duet }: Settings): string[] {
  const count = (test: (judged: CaseJudgement[]) => boolean): string => String(outcomes.filter(test).length);
  return [
    String(outcomes.length),
    duet ? count((judged) => judged.some(({ plain }) => plain.verdict === 'slower')) : '',
    ...VERDICTS.map((verdict) => count((judged) => worstOf(judged) === verdict)),
  ];
}

/** A loop in awk. Where a process takes over half the time to start, the loop fills the other half. */
async function tunedBurn(): Promise<Burn> {
  const loop = (count: number): string =>
    `awk 'BEGIN { for (i = 0; i < ${Math.round(count)}; i++) sum += i }'`;
  const [emptyMs, probeMs]: [number[], number[]] = [[], []];
  while (emptyMs.length < 15) {
    emptyMs.push(await start(loop(0)).ended);
    probeMs.push(await start(loop(PROBE_LOOPS)).ended);
  }
  // The quickest runs, since waiting for a core is no part of the work.
  const startUpMs = Math.min(...emptyMs);
  const loopMs = Math.max(Math.min(...probeMs) - startUpMs, 1) / PROBE_LOOPS;
  return (ms) => loop(Math.max(ms - startUpMs, ms / 2) / loopMs);
}

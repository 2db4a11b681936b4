import { type Command, Option } from 'commander';
import { type Calibration, calibrate } from '../compare/calibrate.js';
import { ofCommands } from '../compare/commands.js';
import { type Comparison, decide } from '../compare/comparison.js';
import { ofRef } from '../compare/ref.js';
import { BenchError } from '../harness/error.js';
import { type Choices, MODES, type Settings, settingsOf } from '../harness/settings.js';
import { sectionsOf } from '../report/sections.js';
import { toTerminal } from '../report/terminal.js';
import { prepareOutput, writeResult } from '../result/file.js';
import { seedOption, thresholdOption, wholeNumber, withMeasuring } from './options.js';

const EXIT_SLOWER = 1;

interface Options extends Choices {
  base?: string;
  head?: string;
  baseRef?: string;
  threshold: number;
  out?: string;
}

export function addCompare(program: Command): void {
  const command = program
    .command('compare')
    .description('tell whether a change is slower; exit 1 if so')
    .argument('[suite...]', 'with --base-ref: suite files or built-in suites (default: core)')
    .option('--base <command>', 'the shell command as it was')
    .option('--head <command>', 'the shell command as it is now')
    .addOption(
      new Option('--base-ref <ref>', 'build this git ref, and compare the working tree with it').conflicts([
        'base',
        'head',
      ]),
    )
    .addOption(thresholdOption())
    .option('--runs <n>', 'pairs of runs for each case (default: 20, or 10 with --quick)', wholeNumber(2));
  withMeasuring(command).action(compare);

  program
    .command('calibrate')
    .description('count how often compare is wrong on this machine')
    .option('--trials <n>', 'comparisons for each scenario', wholeNumber(1), 40)
    .option('--runs <n>', 'pairs for each comparison', wholeNumber(4), MODES.full.pairs)
    .addOption(thresholdOption())
    .addOption(seedOption())
    .action(async (options: Calibration) => {
      const table = await calibrate(options);
      process.stdout.write(
        toTerminal([{ title: 'Verdicts of compare on known commands', notes: [], table }]),
      );
    });
}

async function compare(suites: string[], options: Options): Promise<void> {
  const settings = settingsOf(options);
  if (options.out) prepareOutput(options.out);
  const result = await decide(await comparisonOf(suites, options, settings), settings, options.threshold);
  if (options.out) writeResult(options.out, result);
  process.stdout.write(toTerminal(sectionsOf(result)));
  if (result.verdict === 'slower') process.exitCode = EXIT_SLOWER;
}

async function comparisonOf(
  suites: string[],
  { base, head, baseRef }: Options,
  settings: Settings,
): Promise<Comparison> {
  if (baseRef !== undefined)
    return ofRef(baseRef, suites.length > 0 ? [...new Set(suites)] : ['core'], settings);
  if (!base || !head) throw new BenchError('give both --base and --head, or --base-ref');
  if (suites.length > 0)
    throw new BenchError(`${suites[0]} is not part of --base or --head; put each command in quotes`);
  return ofCommands({ base, head }, settings.timeout);
}

import { type Command, Option } from 'commander';
import { commandCase } from '../compare/commands.js';
import { type Comparison, decide, NO_PIN } from '../compare/comparison.js';
import { ofRef } from '../compare/ref.js';
import { BenchError } from '../harness/error.js';
import { type Choices, type Settings, settingsOf } from '../harness/settings.js';
import { sectionsOf } from '../report/sections.js';
import { toTerminal, warn } from '../report/terminal.js';
import { prepareOutput, writeResult } from '../result/file.js';
import { withGate, withMeasuring } from './options.js';

const EXIT_FAILED = 1;

interface Options extends Choices {
  base?: string;
  head?: string;
  baseRef?: string;
  failOn: 'slower' | 'inconclusive';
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
    .addOption(
      new Option('--fail-on <verdict>', 'the mildest verdict that is exit 1')
        .choices(['slower', 'inconclusive'])
        .default('slower'),
    );
  withMeasuring(withGate(command)).action(compare);
}

async function compare(suites: string[], options: Options): Promise<void> {
  const settings = settingsOf(options);
  if (settings.duet && !settings.pin) warn(NO_PIN);
  if (options.out) prepareOutput(options.out);
  const result = await decide(await comparisonOf(suites, options, settings), settings);
  if (options.out) writeResult(options.out, result);
  process.stdout.write(toTerminal(sectionsOf(result)));
  if (result.verdict === 'slower' || result.verdict === options.failOn) process.exitCode = EXIT_FAILED;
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
  return { base, head, cases: [commandCase((side) => ({ base, head })[side], settings)] };
}

import type { Command } from 'commander';
import { BenchError } from '../harness/error.js';
import { runEntries } from '../harness/run.js';
import { selectEntries, sourcesOf } from '../harness/select.js';
import { type Choices, settingsOf } from '../harness/settings.js';
import { plain } from '../report/escape.js';
import { sectionsOf } from '../report/sections.js';
import { toTerminal } from '../report/terminal.js';
import { prepareOutput, writeResult } from '../result/file.js';
import { builtInSuites } from '../suites/index.js';
import { wholeNumber, withMeasuring } from './options.js';

/** A quick run of everything starts nothing after this, so it ends within a minute however many cases there are. */
const QUICK_DEADLINE_MS = 48_000;

export function addRun(program: Command): void {
  withMeasuring(program.command('run'))
    .description('measure suites beside their peers')
    .argument(
      '[suite...]',
      `your own suite files, or any of: ${[...builtInSuites.keys()].join(', ')} (default: all)`,
    )
    .option('--runs <n>', 'rounds for each case', wholeNumber(1))
    .option('--list', 'name what would run, and run nothing')
    .action(run);
}

async function run(suites: string[], options: Choices & { out?: string; list?: boolean }): Promise<void> {
  const settings = settingsOf(options);
  const entries = await selectEntries(sourcesOf(suites, settings), settings);
  if (options.list) return void process.stdout.write(entries.map(({ id }) => `${plain(id)}\n`).join(''));

  if (options.out) prepareOutput(options.out);
  const isTimed =
    options.quick && !(suites.length > 0 || options.case || options.runs || options.size || options.time);
  const result = await runEntries(entries, settings, isTimed ? QUICK_DEADLINE_MS : undefined);
  if (options.out) writeResult(options.out, result);
  process.stdout.write(toTerminal(sectionsOf(result)));

  const failures = result.cases.flatMap(({ suite, name, rows }) =>
    rows.filter(({ status }) => status === 'failed').map((row) => `${suite}/${name}/${row.name}`),
  );
  if (failures.length > 0) throw new BenchError(`could not measure:\n${failures.join('\n')}`);
}

import type { Command } from 'commander';
import { bisect } from '../compare/bisect.js';
import { NO_PIN } from '../compare/comparison.js';
import { git } from '../compare/git.js';
import { type Choices, settingsOf } from '../harness/settings.js';
import { toTerminal, warn } from '../report/terminal.js';
import { verdictSections } from '../report/verdict.js';
import { prepareOutput, writeResult } from '../result/file.js';
import { withGate, withMeasuring } from './options.js';

interface Options extends Choices {
  good: string;
  bad: string;
  out?: string;
}

export function addBisect(program: Command): void {
  const command = program
    .command('bisect')
    .description('find the first commit that is slower')
    .argument('<suite...>', 'suite files or built-in suites')
    .requiredOption('--good <ref>', 'a commit that was fast')
    .option('--bad <ref>', 'a later one that is slower', 'HEAD');
  withMeasuring(withGate(command)).action(run);
}

async function run(suites: string[], options: Options): Promise<void> {
  const settings = settingsOf(options);
  if (settings.duet && !settings.pin) warn(NO_PIN);
  if (options.out) prepareOutput(options.out);
  const { commits, result, guessed } = await bisect(options, [...new Set(suites)], settings);
  if (options.out) writeResult(options.out, result);
  const named = commits.map((commit) => git(['log', '-1', '--no-show-signature', '--format=%H %s', commit]));
  const finding =
    named.length === 1
      ? { title: `The first slower commit is ${named.join()}`, notes: [] as string[] }
      : { title: 'The first slower commit is one of these; only the last could be measured', notes: named };
  if (guessed.length > 0) {
    const undecided = guessed.map((commit) => commit.slice(0, 7)).join(', ');
    finding.notes.push(`This is not certain: ${undecided} stayed inconclusive, and went by the estimate.`);
    finding.notes.push('A longer --max-seconds, or --duet, would settle it.');
  }
  process.stdout.write(toTerminal([...verdictSections(result), finding]));
}

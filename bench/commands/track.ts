import type { Command } from 'commander';
import { appendToHistory, readResults } from '../history/file.js';
import { plain } from '../report/escape.js';
import { counted } from '../report/table.js';
import { prepareOutput } from '../result/file.js';

export function addTrack(program: Command): void {
  program
    .command('track')
    .description('add results to a history, which `report` draws')
    .argument('<result...>', 'results of run or compare, or other histories')
    .requiredOption('--history <file>', 'the JSON-lines file to append to')
    .action(track);
}

function track(files: string[], { history }: { history: string }): void {
  const results = files.flatMap(readResults);
  prepareOutput(history);
  const added = appendToHistory(history, results);
  const known = added < results.length ? `; it already had ${results.length - added}` : '';
  process.stdout.write(`Added ${counted(added, 'result')} to ${plain(history)}${known}.\n`);
}

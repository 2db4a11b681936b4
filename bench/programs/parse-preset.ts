// A preset's work on split2 and node:stream, with a RegExp and one JSON.stringify a line.
import { pipeline } from 'node:stream/promises';
import { readInput, splitLines, writeOutput } from '../suites/support/node-streams.js';
import { type Preset, RECORD_OF } from '../suites/support/text-records.js';

const recordOf = RECORD_OF[process.argv[2] as Preset];

await pipeline(
  readInput(),
  splitLines((line) => `${JSON.stringify(recordOf(line))}\n`),
  writeOutput('out.jsonl'),
);

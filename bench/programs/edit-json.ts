// Three edits of each JSON line on split2, with one JSON.parse a line.
import { pipeline } from 'node:stream/promises';
import { edited } from '../suites/support/json-rules.js';
import { readInput, splitLines, writeOutput } from '../suites/support/node-streams.js';

await pipeline(
  readInput(),
  splitLines((line) => `${edited(line)}\n`),
  writeOutput('out.jsonl'),
);

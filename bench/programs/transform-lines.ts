// The trivial module on split2 and a node:stream Transform.
import { Transform } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { readInput, splitLines, writeOutput } from '../suites/support/node-streams.js';
import tag from './tag-module.js';

const transform = new Transform({
  objectMode: true,
  transform: (line: string, _encoding, done) => done(null, `${tag(line)}\n`),
});

await pipeline(readInput(), splitLines(), transform, writeOutput('out.log'));

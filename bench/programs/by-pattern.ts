// `parse` by a pattern, or `multiline`, on split2 and a RegExp.
import { Transform } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { readInput, splitLines, writeOutput } from '../suites/support/node-streams.js';

const [work, pattern = ''] = process.argv.slice(2);
const regex = new RegExp(pattern);

if (work === 'parse') {
  const parse = (line: string): string => `${JSON.stringify(regex.exec(line)?.groups)}\n`;
  await pipeline(readInput(), splitLines(parse), writeOutput('out.log'));
} else {
  let message: string | undefined;
  const record = (): string | undefined =>
    message === undefined ? undefined : `${JSON.stringify({ message })}\n`;
  const join = new Transform({
    objectMode: true,
    transform: (line: string, _encoding, done) => {
      const finished = regex.test(line) ? record() : undefined;
      message = finished || message === undefined ? line : `${message}\n${line}`;
      done(null, finished);
    },
    flush: (done) => done(null, record()),
  });
  await pipeline(readInput(), splitLines(), join, writeOutput('out.log'));
}

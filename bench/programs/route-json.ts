// The three JSON branches on split2 and node:stream, with one JSON.parse a line.
import { once } from 'node:events';
import { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { isError, isFailure, type LogRecord, picked } from '../suites/support/json-rules.js';
import { readInput, splitLines, writeOutput } from '../suites/support/node-streams.js';

const errors = writeOutput('errors.jsonl');
const failures = writeOutput('failures.jsonl');
const summary = writeOutput('summary.jsonl');
const files = [errors, failures, summary];

const router = new Writable({
  objectMode: true,
  write(line: string, _encoding: BufferEncoding, done: (error?: Error) => void): void {
    const record = JSON.parse(line) as LogRecord;
    if (isError(record)) errors.write(`${line}\n`);
    if (isFailure(record)) failures.write(`${line}\n`);
    summary.write(`${picked(record)}\n`);
    const full = files.find((file) => file.writableNeedDrain);
    if (full) once(full, 'drain').then(() => done(), done);
    else done();
  },
});

await pipeline(readInput(), splitLines(), router);
for (const file of files) file.end();

import { once } from 'node:events';
import type { WriteStream } from 'node:fs';
import { writeOutput } from '../suites/support/node-streams.js';

/** What thread-stream runs on its worker. */
export default async function openFile(): Promise<WriteStream> {
  const file = writeOutput('out.log');
  await once(file, 'open');
  return file;
}

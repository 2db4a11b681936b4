// An application that logs: `app LOGGER PASSES ROOT` writes each line of `input`, PASSES times, to out.log.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { loadPackage, programPath } from '../harness/packages.js';
import { importBuilt } from '../suites/support/built.js';
import { writeOutput } from '../suites/support/node-streams.js';

type Logger = NodeJS.WritableStream;

const [name, passes, root = ''] = process.argv.slice(2);
const logger = await openLogger();
const lines = readFileSync('input', 'utf8').split(/(?<=\n)/);
for (let pass = 0; pass < Number(passes); pass++) {
  for (const line of lines) if (!logger.write(line)) await once(logger, 'drain');
}
logger.end();

async function openLogger(): Promise<Logger> {
  if (name === 'createManifold') {
    const built = await importBuilt<{ createManifold: (config: object) => Logger }>(root, 'index.js');
    return built.createManifold({ pipes: [{ file: 'out.log' }] });
  }
  if (name !== 'thread-stream') return writeOutput('out.log');
  const ThreadStream = loadPackage<new (options: object) => Logger>(name);
  const stream = new ThreadStream({ filename: programPath('thread-stream-file') });
  await once(stream, 'ready');
  return stream;
}

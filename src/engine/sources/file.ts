import { closeSync, constants, fstatSync, openSync, statSync } from 'node:fs';
import { messageOf } from '../../config/error.js';
import { expandPatterns } from '../../config/glob.js';
import type { InputOf } from '../../config/plan.js';
import type { Shortcut } from '../children/shortcut.js';
import type { RunContext, Source } from '../context.js';
import type { Inlet } from '../flow/inlet.js';
import { isGzip, readGzip } from './gzip.js';
import { readOptions, readRegular } from './regular.js';
import { readPipe, readStdin } from './stdin.js';
import type { ReadOptions } from './streams.js';

const STDIN_PATHS = ['/dev/stdin', '/dev/fd/0'];

/** Files that are read once, one after another. One that fails does not keep the others from being read. */
export function openFileSource(input: InputOf<'file'>, context: RunContext): Source {
  const paths = expandPatterns(input.patterns, input.cwd);
  const sizes = paths.map(knownSize);
  if (sizes.every((size) => size !== undefined)) context.input.expectBytes(sizes.reduce((a, b) => a + b, 0));
  return {
    async read(inlet: Inlet, shortcut?: Shortcut): Promise<void> {
      const options = readOptions(context, shortcut);
      for (const path of paths) {
        if (context.stopping.aborted) return;
        await readFileOnce(path, inlet, options).catch((error: unknown) =>
          context.input.fail(messageOf(error)),
        );
      }
    },
    close: async () => undefined,
  };
}

/** Publishes a file, a named pipe, or what a `.gz` file holds, from its start. Errors name the path. */
export async function readFileOnce(path: string, inlet: Inlet, how: ReadOptions): Promise<void> {
  const options = { ...how, startsFile: true };
  try {
    if (STDIN_PATHS.includes(path)) return await readStdin(inlet, options);
    if (isGzip(path)) return await readGzip(path, inlet, options);
    const fd = openSync(path, constants.O_RDONLY | (constants.O_NONBLOCK ?? 0));
    if (fstatSync(fd).isFIFO()) return await readPipe(fd, inlet, options);
    await readRegular(fd, inlet, options).finally(() => closeSync(fd));
  } catch (error) {
    throw new Error(`cannot read ${path}: ${messageOf(error)}`, { cause: error });
  }
}

function knownSize(path: string): number | undefined {
  const stats = statSync(path, { throwIfNoEntry: false });
  return stats?.isFile() && !isGzip(path) ? stats.size : undefined;
}

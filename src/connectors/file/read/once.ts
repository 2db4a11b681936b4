import { closeSync, constants, fstatSync, openSync, statSync } from 'node:fs';
import { messageOf } from '../../../base/error.js';
import { expandPatterns } from '../../../base/glob.js';
import type { InputContext } from '../../../engine/contract/context.js';
import type { FileSplicer, Source } from '../../../engine/contract/kind.js';
import type { Inlet } from '../../../engine/flow/inlet.js';
import { readOptions, readRegular } from '../../../io/read/regular.js';
import { readPipe, readStdin } from '../../../io/read/stdin.js';
import type { ReadOptions } from '../../../io/read/streams.js';
import type { FileInputPlan } from '../types.js';
import { isGzip, readGzip } from './gzip.js';

const STDIN_PATHS = ['/dev/stdin', '/dev/fd/0'];

/** Files that are read once, one after another. One that fails does not keep the others from being read. */
export function openFileSource(
  input: FileInputPlan,
  context: InputContext<'reporter' | 'stages' | 'stopping'>,
): Source {
  const paths = expandPatterns(input.patterns, input.cwd);
  const sizes = paths.map(knownSize);
  if (sizes.every((size) => size !== undefined))
    context.reporter.expectBytes(sizes.reduce((a, b) => a + b, 0));
  return {
    async read(inlet: Inlet, splicer?: FileSplicer): Promise<void> {
      const options = readOptions(input, context, splicer);
      for (const path of paths) {
        if (context.stopping.aborted) return;
        await readFileOnce(path, inlet, options).catch((error: unknown) =>
          context.reporter.fail(messageOf(error)),
        );
      }
    },
  };
}

/** Publishes a file, a named pipe, or what a `.gz` file holds, from its start. Errors name the path. */
export async function readFileOnce(path: string, inlet: Inlet, how: ReadOptions): Promise<void> {
  const options = { ...how, startsFile: true };
  inlet.source = path;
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

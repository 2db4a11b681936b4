import { closeSync, constants, fstatSync, openSync, statSync } from 'node:fs';
import { messageOf } from '../../config/error.js';
import { expandPatterns } from '../../config/glob.js';
import { lazy } from '../../config/lazy.js';
import type { InputOf } from '../../config/plan.js';
import { ReadStream } from '../../core/index.js';
import type { Shortcut } from '../children/shortcut.js';
import type { RunContext, Source } from '../context.js';
import type { Inlet } from '../flow/inlet.js';
import { mayHurry, readRegular } from './regular.js';
import { enlargeWhenBusy, readStdin } from './stdin.js';
import { type ReadOptions, readDescriptor, readStream } from './streams.js';

const GZIP_PIECE_BYTES = 262_144;
const STDIN_PATHS = ['/dev/stdin', '/dev/fd/0'];

/** Files that are read once, one after another. One that fails does not keep the others from being read. */
export function openFileSource(input: InputOf<'file'>, context: RunContext): Source {
  const paths = expandPatterns(input.patterns, input.cwd);
  const sizes = paths.map(knownSize);
  if (sizes.every((size) => size !== undefined)) context.input.expectBytes(sizes.reduce((a, b) => a + b, 0));
  return {
    async read(inlet: Inlet, shortcut?: Shortcut): Promise<void> {
      const options = { stop: context.stopping, shortcut, mayHurry: mayHurry(context.plan) };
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
    if (fstatSync(fd).isFIFO())
      return await readDescriptor(fd, inlet, { ...options, onBytes: enlargeWhenBusy(fd) });
    await readRegular(fd, inlet, options).finally(() => closeSync(fd));
  } catch (error) {
    throw new Error(`cannot read ${path}: ${messageOf(error)}`, { cause: error });
  }
}

export function isGzip(path: string): boolean {
  return /\.gz$/i.test(path);
}

async function readGzip(path: string, inlet: Inlet, options: ReadOptions): Promise<void> {
  const { createGunzip } = lazy<typeof import('node:zlib')>('node:zlib');
  const gunzip = createGunzip({ chunkSize: GZIP_PIECE_BYTES });
  const file = new ReadStream(path, { readSize: GZIP_PIECE_BYTES });
  let fileError: unknown;
  file.on('error', (error: unknown) => {
    fileError = error;
    gunzip.destroy(error as Error);
  });
  file.pipe(gunzip);
  try {
    await readStream(gunzip, inlet, options);
  } catch (error) {
    if (error === fileError) throw error;
    throw new Error(`${messageOf(error)}: it is cut short, damaged or not gzip; check it with gzip -t`);
  } finally {
    file.destroy();
  }
}

function knownSize(path: string): number | undefined {
  const stats = statSync(path, { throwIfNoEntry: false });
  return stats?.isFile() && !isGzip(path) ? stats.size : undefined;
}

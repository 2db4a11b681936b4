import { openSync, statSync } from 'node:fs';
import { messageOf } from '../../../base/error.js';
import { lazy } from '../../../base/lazy.js';
import { ReadStream } from '../../../core/index.js';
import type { Inlet } from '../../../engine/flow/inlet.js';
import { LastLine } from '../../../io/read/last-line.js';
import { type ReadOptions, readStream } from '../../../io/read/streams.js';
import { GzipContent } from './gzip-content.js';

const PIECE_BYTES = 262_144;

export function isGzip(path: string): boolean {
  return /\.gz$/i.test(path);
}

export function damagedGzip(damage: string): Error {
  return new Error(`${damage}: it is cut short, damaged or not gzip; check it with gzip -t`);
}

/** Publishes what a `.gz` file holds, up to any damage. */
export async function readGzip(path: string, inlet: Inlet, options: ReadOptions): Promise<void> {
  if (!statSync(path).isFile()) return readGzipPipe(path, inlet, options);
  const content = new GzipContent(openSync(path, 'r'), 0);
  const lastLine = new LastLine(options.encoding);
  let offset = 0;
  try {
    for (let room = await inlet.claim(); !options.stop.aborted; room = await inlet.claim()) {
      const length = await content.read(room, offset);
      if (length === 0 && content.damage) throw damagedGzip(content.damage);
      if (length === 0) return;
      lastLine.see(room.subarray(0, length));
      inlet.publish(length, { startsFile: offset === 0 });
      offset += length;
    }
    await inlet.write(await lastLine.rest((byte) => content.read(byte, offset++)));
  } finally {
    content.close();
  }
}

async function readGzipPipe(path: string, inlet: Inlet, options: ReadOptions): Promise<void> {
  const { createGunzip } = lazy<typeof import('node:zlib')>('node:zlib');
  const gunzip = createGunzip({ chunkSize: PIECE_BYTES });
  const pipe = new ReadStream(path, { readSize: PIECE_BYTES });
  let pipeError: unknown;
  pipe.on('error', (error: unknown) => {
    pipeError = error;
    gunzip.destroy(error as Error);
  });
  pipe.pipe(gunzip);
  try {
    await readStream(gunzip, inlet, options);
  } catch (error) {
    throw error === pipeError ? error : damagedGzip(messageOf(error));
  } finally {
    pipe.destroy();
  }
}

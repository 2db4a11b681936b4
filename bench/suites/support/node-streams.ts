// node:stream as a careful user would set it up: its default buffers of 16 and 64 KiB would slow it down.
import { createReadStream, createWriteStream, type ReadStream, type WriteStream } from 'node:fs';
import type { Transform } from 'node:stream';
import { loadPackage } from '../../harness/packages.js';

const highWaterMark = 1 << 20;

type Split = (separator: string, mapper?: (line: string) => string) => Transform;

export function readInput(): ReadStream {
  return createReadStream('input', { highWaterMark });
}

export function writeOutput(name: string): WriteStream {
  return createWriteStream(name, { highWaterMark });
}

/** On `\n` alone, which keeps a `\r` as the engine does and is quicker than the default pattern. */
export function splitLines(mapper?: (line: string) => string): Transform {
  return loadPackage<Split>('split2')('\n', mapper);
}

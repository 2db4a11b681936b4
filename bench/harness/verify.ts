import { createHash } from 'node:crypto';
import { createReadStream, existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { BenchError, messageOf } from './error.js';
import type { Output, Outputs } from './suite.js';

const READ_BYTES = 1 << 20;

/** Throws unless every named file holds what it should. Returns their total size. */
export async function verifyOutputs(dir: string, outputs: Outputs): Promise<number> {
  let totalBytes = 0;
  for (const [name, output] of Object.entries(outputs)) {
    const path = join(dir, name);
    try {
      if (!existsSync(path)) throw new Error('it was not written');
      await verifyFile(path, output);
    } catch (error) {
      throw new BenchError(`wrong output in ${name}: ${messageOf(error)}`);
    }
    totalBytes += statSync(path).size;
  }
  return totalBytes;
}

/** A hash of the names and contents of all files in a folder, but for `ignored`. */
export async function digestOf(dir: string, ignored: readonly string[]): Promise<string> {
  const hash = createHash('sha1');
  for (const name of readdirSync(dir, { recursive: true, encoding: 'utf8' }).sort()) {
    const stats = statSync(join(dir, name));
    if (ignored.includes(name) || !stats.isFile() || stats.size === 0) continue;
    hash.update(`${name}\0${stats.size}\0`);
    for await (const chunk of createReadStream(join(dir, name), { highWaterMark: READ_BYTES }))
      hash.update(chunk);
  }
  return hash.digest('hex');
}

async function verifyFile(path: string, output: Output): Promise<void> {
  if (typeof output !== 'object') {
    const [actual, wanted] = [trimLines(readFileSync(path, 'utf8')), trimLines(String(output))];
    if (actual !== wanted) throw new Error(`expected ${excerpt(wanted)}, found ${excerpt(actual)}`);
    return;
  }
  const file = createReadStream(path, { highWaterMark: READ_BYTES });
  // Caught here, since `pipeline` may report the abort that follows a failure in place of the failure.
  let mismatch: string | undefined;
  const compare = async (chunks: AsyncIterable<Buffer>): Promise<void> => {
    mismatch = await findMismatch(chunks, output.block, output.times);
  };
  const done = output.gzip ? pipeline(file, createGunzip({ chunkSize: READ_BYTES }), compare) : compare(file);
  await done.catch((error: unknown) => {
    mismatch ??= messageOf(error);
  });
  if (mismatch) throw new Error(mismatch);
}

/** Comparing with the block in memory is exact, and quicker than any hash. */
async function findMismatch(
  chunks: AsyncIterable<Buffer>,
  block: Uint8Array,
  times: number,
): Promise<string | undefined> {
  const wantedBytes = block.length * times;
  let position = 0;
  for await (const chunk of chunks) {
    if (position + chunk.length > wantedBytes) return `expected ${wantedBytes} bytes, found more`;
    for (let at = 0; at < chunk.length; ) {
      const offset = position % block.length;
      const length = Math.min(chunk.length - at, block.length - offset);
      const piece = chunk.subarray(at, at + length);
      if (!piece.equals(block.subarray(offset, offset + length))) {
        return `it differs at byte ${position + piece.findIndex((byte, index) => byte !== block[offset + index])}`;
      }
      at += length;
      position += length;
    }
  }
  return position === wantedBytes ? undefined : `expected ${wantedBytes} bytes, found ${position}`;
}

/** BSD's `wc` pads its figures and GNU's does not. */
function trimLines(text: string): string {
  return text
    .trim()
    .split('\n')
    .map((line) => line.trim())
    .join('\n');
}

function excerpt(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text);
}

import { readdir, readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { totalBytes } from '../../base/buffers.js';
import { codeOf, ManifoldError, messageOf } from '../../base/error.js';
import { endOf } from './chunk.js';
import {
  decodePositions,
  decodeRecords,
  type Extent,
  encodeSource,
  FORMAT_VERSION,
  POSITION_FILE,
  segmentStart,
  versionOf,
} from './format.js';

/** One file of records. */
export interface Segment {
  readonly path: string;
  /** The offset of its first record. */
  readonly start: number;
  /** How much of the file is complete and may be read. */
  sizeBytes: number;
}

export interface StoredQueue extends Extent {
  readonly folder: string;
  /** Oldest first. */
  readonly segments: Segment[];
}

export interface Recovered extends StoredQueue {
  /** True if the stored position is lost, and the oldest record stands in for it. */
  readonly isPositionGuessed: boolean;
  /** What was found wrong, for stderr. Damage inside the queue shows later, when it is read. */
  readonly faults: string[];
}

/** Finds what an earlier run left in `folder`, and changes nothing. */
export async function recoverQueue(folder: string, wasKilled: boolean): Promise<Recovered> {
  try {
    return await inspect(folder, wasKilled);
  } catch (cause) {
    if (cause instanceof ManifoldError) throw cause;
    const remedy = 'make it readable, or move it away to start without it';
    const message = `cannot read the spill queue in ${folder}: ${messageOf(cause)}; ${remedy}`;
    throw new ManifoldError('ERR_CONFIG', message, { cause });
  }
}

async function inspect(folder: string, wasKilled: boolean): Promise<Recovered> {
  const names = (await unlessMissing(readdir(folder)))?.sort() ?? [];
  refuseLaterFormat(folder, names);
  const segments: Segment[] = [];
  for (const name of names) {
    const start = segmentStart(name);
    const path = join(folder, name);
    if (start !== undefined) segments.push({ path, start, sizeBytes: (await stat(path)).size });
  }

  const faults: string[] = [];
  const positionPath = join(folder, POSITION_FILE);
  const copies = decodePositions((await unlessMissing(readFile(positionPath))) ?? Buffer.alloc(0));
  const [saved] = copies;
  if (segments.length > 0 && copies.length < 2) {
    const outcome = saved
      ? 'its second copy of the position is intact, and nothing is lost'
      : 'delivery starts at the oldest record, so some lines may arrive twice';
    faults.push(`${positionPath} is damaged or missing; ${outcome}`);
  }
  const position = saved?.position ?? segments[0]?.start ?? 0;
  let end = Math.max(position, saved?.end ?? 0);

  const last = segments.at(-1);
  if (last) {
    const tail = await scanTail(last);
    // Where the saved end lies further on, the reader will find the gap and report its exact size.
    if (tail.strayBytes > 0 && tail.end >= end) {
      const outcome = wasKilled
        ? 'the last run was killed, and what it had not finished writing is lost unless the input is read again'
        : 'they are lost';
      faults.push(`${last.path} ends in ${tail.strayBytes} bytes of a cut or damaged record; ${outcome}`);
    }
    end = Math.max(end, tail.end);
  }
  return { folder, segments, position, end, faults, isPositionGuessed: !saved };
}

function refuseLaterFormat(folder: string, names: string[]): void {
  const version = names.reduce((latest, name) => Math.max(latest, versionOf(name)), 0);
  if (version <= FORMAT_VERSION) return;
  throw new ManifoldError(
    'ERR_CONFIG',
    `the spill queue in ${folder} has format version ${version}, and this release reads version ` +
      `${FORMAT_VERSION}; let the later release deliver it, or move the folder away to start without it`,
  );
}

/** Where a segment's last intact record ends, and how many bytes follow it. */
async function scanTail(segment: Segment): Promise<{ end: number; strayBytes: number }> {
  const file = await readFile(segment.path);
  const record = decodeRecords(file, true).records.at(-1);
  if (!record) return { end: segment.start, strayBytes: file.length };
  const usedBytes =
    record.bytes.byteOffset - file.byteOffset + totalBytes([record.bytes, ...encodeSource(record)]);
  return { end: endOf(record), strayBytes: file.length - usedBytes };
}

/** Resolves to nothing where the file or folder does not exist. */
export function unlessMissing<Result>(work: Promise<Result>): Promise<Result | undefined> {
  return work.catch((error: unknown) => {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  });
}

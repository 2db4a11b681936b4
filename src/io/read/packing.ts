// Which input is compressed, and whether it is to be unpacked.
import { readSync } from 'node:fs';
import type { PlanInput, PlanStage } from '../../config/plan.js';

export type Packing = 'gzip' | 'zstd' | 'xz' | 'lzma' | 'bzip2' | 'lz4' | 'compress' | 'zip';
/** What tells that an input is to be unpacked: its first bytes, a name that ends in `.gz`, or nothing. */
export type UnpackBy = 'content' | 'name' | 'never';

/** How each format begins, in hex; a dot is any digit. */
const MAGIC: readonly (readonly [Packing, string])[] = [
  ['gzip', '1f8b08'],
  ['zstd', '28b52ffd'],
  // A frame to skip, with which pzstd begins.
  ['zstd', '5.2a4d18'],
  ['xz', 'fd377a585a00'],
  ['lzma', '5d000080'],
  // A block or the end has to follow, as "BZh9" is text too.
  ['bzip2', '425a683.314159265359'],
  ['bzip2', '425a683.177245385090'],
  ['lz4', '04224d18'],
  ['compress', '1f9d90'],
  ['zip', '504b0304'],
];
export const MAGIC_BYTES = 10;

export function unpackByOf({ decompress }: PlanInput, stages: readonly PlanStage[]): UnpackBy {
  if (decompress !== undefined) return decompress ? 'content' : 'never';
  return feedsLineStage(stages) ? 'content' : 'name';
}

/** A stage under a program reads what that prints, and the program may well expect compressed bytes. */
export function feedsLineStage(stages: readonly PlanStage[]): boolean {
  const nested = new Set(stages.flatMap((stage) => stage.pipes));
  return stages.some((stage) => !nested.has(stage) && ['lines', 'text'].includes(stage.traits.takes));
}

export function packingOf(head: Buffer): Packing | undefined {
  return fitting(head).find(([, magic]) => magic.length <= head.length * 2)?.[0];
}

export function magicOf(fd: number): Buffer {
  const head = Buffer.allocUnsafe(MAGIC_BYTES);
  return head.subarray(0, readSync(fd, head, 0, MAGIC_BYTES, 0));
}

/** Whether `head` is too short to tell. */
export function mayTurnOutPacked(head: Buffer): boolean {
  return fitting(head).some(([, magic]) => magic.length > head.length * 2);
}

/** Nothing if the input is passed on as it is. `head` is read only if it matters. */
export function packingToUndo(path: string, by: UnpackBy, head: () => Buffer): Packing | undefined {
  if (!mayUnpack(path, by)) return undefined;
  const bytes = head().subarray(0, MAGIC_BYTES);
  const isText = (): boolean => bytes.every((byte) => byte >= 0x20 || [9, 10, 13, 27].includes(byte));
  // A `.gz` whose header is damaged is to be reported, and not searched as if it were text.
  return packingOf(bytes) ?? (isGzipName(path) && (by === 'name' || !isText()) ? 'gzip' : undefined);
}

export function mayUnpack(path: string, by: UnpackBy): boolean {
  return by === 'content' || (by === 'name' && isGzipName(path));
}

export function isGzipName(path: string): boolean {
  return /\.gz$/i.test(path);
}

function fitting(head: Buffer): typeof MAGIC {
  const digits = [...head.toString('hex', 0, MAGIC_BYTES)];
  return MAGIC.filter(([, magic]) =>
    digits.every((digit, at) => [digit, '.', undefined].includes(magic[at])),
  );
}

import { type BigIntStats, lstatSync } from 'node:fs';
import { codeOf } from '../../../base/error.js';

/** A regular file as a listing found it. */
export interface Entry {
  readonly path: string;
  /** `device:inode` */
  readonly id: string;
  readonly sizeBytes: number;
  readonly mtimeMs: number;
  /** The last write or rename. */
  readonly ctimeMs: number;
  /** Where the file system does not say when the file was made, `ctimeMs`. */
  readonly bornMs: number;
}

/** Files moved while they were being looked at; look again. */
export class MovedError extends Error {}

export function entryOf(path: string, stats: BigIntStats): Entry {
  return {
    path,
    id: `${stats.dev}:${stats.ino}`,
    sizeBytes: Number(stats.size),
    mtimeMs: Number(stats.mtimeNs / 1000n) / 1000,
    ctimeMs: Number(stats.ctimeMs),
    bornMs: Number((stats.birthtimeNs || stats.ctimeNs) / 1000n) / 1000,
  };
}

export function statIfThere(path: string): BigIntStats | undefined {
  try {
    return lstatSync(path, { bigint: true, throwIfNoEntry: false });
  } catch (error) {
    if (isAbsence(error)) return undefined;
    throw error;
  }
}

export function isAbsence(error: unknown): boolean {
  return codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR';
}

/** A file that we may not read is no reason to stop looking at the others. */
export function unlessForbidden(error: unknown): false {
  if (codeOf(error) === 'EACCES' || codeOf(error) === 'EPERM') return false;
  throw error;
}

import { accessSync, constants, mkdirSync, mkdtempSync, rmSync, statfsSync } from 'node:fs';
import { freemem, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { deferred } from './cleanup.js';

const SHARED_MEMORY = '/dev/shm';
const TMPFS_MAGIC = 0x01021994;

export interface Folder {
  path: string;
  remove: () => void;
}

/** A new folder that is removed at exit, if not before. */
export function temporaryFolder(parent: string = tmpdir()): Folder {
  mkdirSync(parent, { recursive: true });
  const path = mkdtempSync(join(resolve(parent), 'manifold-bench-'));
  return { path, remove: deferred(() => rmSync(path, { recursive: true, force: true, maxRetries: 5 })) };
}

/** Memory where there is room, so that no figure measures the disk. */
export function placeFor(neededBytes: number): string {
  try {
    accessSync(SHARED_MEMORY, constants.W_OK);
    const roomBytes = Math.min(freeBytes(SHARED_MEMORY), freemem(), process.constrainedMemory() || Infinity);
    return roomBytes > neededBytes ? SHARED_MEMORY : tmpdir();
  } catch {
    return tmpdir();
  }
}

export function freeBytes(path: string): number {
  const { bavail, bsize } = statfsSync(path);
  return bavail * bsize;
}

export function isInMemory(path: string): boolean {
  return statfsSync(path).type === TMPFS_MAGIC;
}

import { lazy } from '../../base/lazy.js';
import { ownCopy } from '../../core/ring/copy.js';
import type { JobRunner } from '../../workers/contract.js';
import type { GzipPlan } from './types.js';

/** One whole gzip member. Members written one after another make a valid gzip stream. */
export function gzipMember(bytes: Buffer, level: number): Buffer {
  const { gzipSync } = lazy<typeof import('node:zlib')>('node:zlib');
  return ownCopy([gzipSync(bytes, { level, chunkSize: 262_144 })]);
}

export function createJob({ level }: GzipPlan): JobRunner {
  return ([bytes]) => gzipMember(bytes, level);
}

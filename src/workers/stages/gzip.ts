import { lazy } from '../../config/lazy.js';
import { ownCopy } from '../../core/ring/copy.js';

/** One whole gzip member. Members written one after another make a valid gzip stream. */
export function gzipMember(bytes: Buffer, level: number): Buffer {
  const { gzipSync } = lazy<typeof import('node:zlib')>('node:zlib');
  return ownCopy([gzipSync(bytes, { level, chunkSize: 262_144 })]);
}

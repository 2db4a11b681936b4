import { lazy } from './lazy.js';

let zlib: typeof import('node:zlib') | undefined;

export function crc32(data: string | Uint8Array, before = 0): number {
  zlib ??= lazy<typeof import('node:zlib')>('node:zlib');
  // zlib takes a buffer without memory as a request to start over.
  return data.length === 0 ? before : zlib.crc32(data, before);
}

import { execFileSync } from 'node:child_process';
import { gzipSync } from 'node:zlib';
import { needTool } from './tools.js';

export const PACKERS = ['gzip', 'zstd', 'xz', 'bzip2'];

/** As the format's own program compresses it. */
export function pack(tool, input) {
  if (tool === 'gzip') return gzipSync(input);
  needTool(tool);
  return execFileSync(tool, ['-1', '-c'], { input, maxBuffer: 2 ** 26 });
}

import { writevSync } from 'node:fs';
import { codeOf, messageOf } from '../../config/error.js';
import type { SystemFault } from '../messages.js';
import { skipBytes } from './buffers.js';

export function writeFile(fd: number, buffers: Buffer[]): SystemFault | undefined {
  try {
    for (let rest = buffers; rest.length > 0; ) rest = skipBytes(rest, writevSync(fd, rest));
    return undefined;
  } catch (error) {
    return { code: codeOf(error), message: messageOf(error) };
  }
}

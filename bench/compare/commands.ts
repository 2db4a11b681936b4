import { join } from 'node:path';
import { temporaryFolder } from '../harness/folder.js';
import { start } from '../harness/process.js';
import type { Settings } from '../harness/settings.js';
import { pinnedCpuMs } from '../harness/usage.js';
import type { Side } from '../stats/series.js';
import type { ComparedCase } from './comparison.js';

/** Two shell commands, run in the user's folder and environment, with no input and their output discarded. */
export function commandCase(commandOf: (side: Side) => string, { timeout, pin }: Settings): ComparedCase {
  const options = { env: process.env, timeoutSeconds: timeout };
  const reports = pin && temporaryFolder().path;
  return {
    name: 'the command',
    metric: 'wallMs',
    alone: (side) => start(commandOf(side), options).ended,
    together: reports
      ? (order) => order.map((side) => pinnedCpuMs(commandOf(side), pin, join(reports, side), options))
      : undefined,
  };
}

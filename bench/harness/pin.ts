// The core that both sides of a duet share.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

const STATUS = '/proc/self/status';

/** The words that pin the command after them to one core; nothing where that cannot be done. */
export function findPin(): string[] | undefined {
  const status = existsSync(STATUS) ? readFileSync(STATUS, 'utf8') : '';
  // The last one that we may use: the first tends to serve the interrupts.
  const core = /^Cpus_allowed_list:.*\b(\d+)$/m.exec(status)?.[1] ?? '0';
  const options = ['-c', core];
  return spawnSync('taskset', [...options, 'sh', '-c', ':']).status === 0
    ? ['taskset', ...options]
    : undefined;
}

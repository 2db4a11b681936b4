import { spawnSync } from 'node:child_process';
import { BenchError } from '../harness/error.js';

export function git(args: readonly string[], cwd?: string, env?: NodeJS.ProcessEnv): string {
  const options = { cwd, env: { ...process.env, ...env }, encoding: 'utf8', maxBuffer: 1 << 30 } as const;
  const { status, stdout, stderr, error } = spawnSync('git', args, options);
  if (status !== 0) throw new BenchError(`git ${args[0]} failed: ${error?.message ?? stderr.trim()}`);
  return stdout.trimEnd();
}

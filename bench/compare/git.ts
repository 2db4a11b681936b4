import { spawnSync } from 'node:child_process';
import { BenchError, messageOf } from '../harness/error.js';

export function git(args: readonly string[], cwd?: string, env?: NodeJS.ProcessEnv): string {
  const options = { cwd, env: { ...process.env, ...env }, encoding: 'utf8', maxBuffer: 1 << 30 } as const;
  const { status, stdout, stderr, error } = spawnSync('git', args, options);
  if (status !== 0) throw new BenchError(`git ${args[0]} failed: ${error?.message ?? stderr.trim()}`);
  return stdout.trimEnd();
}

export function findRepository(): string {
  try {
    return git(['rev-parse', '--show-toplevel']);
  } catch (error) {
    throw new BenchError(`a ref can be measured only inside a git repository; ${messageOf(error)}`);
  }
}

export function resolveRef(ref: string): string {
  const repository = findRepository();
  try {
    return git(['rev-parse', '--verify', '--end-of-options', `${ref}^{commit}`], repository);
  } catch {
    throw new BenchError(`${ref} is no commit of this repository; in a shallow clone, fetch it first`);
  }
}

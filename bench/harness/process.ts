import { type ChildProcess, spawn } from 'node:child_process';
import { deferred } from './cleanup.js';
import { BenchError } from './error.js';
import type { Command } from './suite.js';

const KEPT_STDERR_CHARS = 2000;
const STDERR_GRACE_MS = 200;

type Stdio = 'ignore' | 'pipe' | 'inherit' | number;

export interface StartOptions {
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  stdin?: Stdio;
  stdout?: Stdio;
  timeoutSeconds?: number;
}

export interface Running {
  child: ChildProcess;
  /** `performance.now()` when the program began. */
  startedMs: number;
  /** Its wall time. Rejects unless it exits 0, or ends by the signal that `stop` sent. */
  ended: Promise<number>;
  stop: () => Promise<number>;
}

/** Starts a command in a process group of its own, which does not outlive it or the harness. */
export function start(command: Command, options: StartOptions = {}): Running {
  const { cwd, env = measuredEnvironment(), stdin = 'ignore', stdout = 'ignore', timeoutSeconds } = options;
  const [program = '', ...args] = argvOf(command);
  const child = spawn(program, args, { cwd, env, detached: true, stdio: [stdin, stdout, 'pipe'] });
  // `spawn` returns after the exec. Forking takes longer the more memory the harness holds: leave it out.
  const startedMs = performance.now();
  const killGroup = deferred(() => signalGroup(child));
  let stderr = '';
  let isStopping = false;
  let isLate = false;
  const expire = (): void => {
    isLate = true;
    killGroup();
  };
  const timer = timeoutSeconds ? setTimeout(expire, timeoutSeconds * 1000) : undefined;
  child.stdin?.on('error', () => {}); // The exit status tells why it stopped reading.
  child.stderr?.setEncoding('utf8').on('data', (text: string) => {
    stderr = (stderr + text).slice(-KEPT_STDERR_CHARS);
  });

  const ended = new Promise<number>((resolve, reject) => {
    child.on('error', (error) => reject(new BenchError(`could not start: ${error.message}`)));
    child.on('exit', (code, signal) => {
      const wallMs = performance.now() - startedMs;
      killGroup();
      // A daemon that it left behind may hold stderr open for ever.
      const grace = setTimeout(() => child.stderr?.destroy(), STDERR_GRACE_MS);
      child.on('close', () => {
        clearTimeout(grace);
        if (code === 0 || (isStopping && signal === 'SIGTERM')) return resolve(wallMs);
        const late = `took longer than ${timeoutSeconds} s; raise --timeout if it needs more`;
        const cause = isLate ? late : signal ? `was ended by ${signal}` : `exited with status ${code}`;
        reject(new BenchError(`${cause}\n${stderr}`.trim()));
      });
    });
  }).finally(() => clearTimeout(timer));
  ended.catch(() => {}); // A probe may be waiting for something else when the process fails.

  const stop = (): Promise<number> => {
    isStopping = true;
    child.kill('SIGTERM');
    return ended;
  };
  return { child, startedMs, ended, stop };
}

export function argvOf(command: Command): string[] {
  return typeof command === 'string' ? ['sh', '-c', command] : command;
}

export function shellQuote(word: string): string {
  return /^[\w./:=@%+,-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

/** The same for every implementation, and without the settings that tax only programs written for Node. */
export function measuredEnvironment(): NodeJS.ProcessEnv {
  const { NODE_OPTIONS: _options, NODE_EXTRA_CA_CERTS: _certificates, ...rest } = process.env;
  return { ...rest, MANIFOLD_BENCH_CWD: process.cwd() };
}

function signalGroup({ pid }: ChildProcess): void {
  try {
    if (pid !== undefined) process.kill(-pid, 'SIGKILL');
  } catch {
    // The group is empty already.
  }
}

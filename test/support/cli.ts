// Runs the built program as a user would.
import { spawn, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { needTool } from './tools.js';

export const root = fileURLToPath(new URL('../..', import.meta.url));
export const program = join(root, 'dist/manifold.cjs');
export const isPortable = process.env.MANIFOLD_PIPES === 'portable' || process.platform !== 'linux';

/** A folder that is removed after the test, with ways to run `manifold` in it. */
export function workspace() {
  const dir = mkdtempSync(join(tmpdir(), 'manifold-test-'));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true, maxRetries: 3 }));
  const path = (name) => join(dir, name);
  let configs = 0;

  /** Starts `manifold` with a config object or a list of arguments. Its stdin stays open. `limits` are for `ulimit`. */
  function start(config, { args = [], env = {}, bin = program, stdio = 'pipe', limits = '' } = {}) {
    let argv = config;
    if (!Array.isArray(config)) {
      argv = ['-c', `config-${++configs}.json`];
      writeFileSync(path(argv[1]), JSON.stringify(config, null, 2));
    }
    const limited = limits ? ['bash', '-c', `ulimit ${limits}; exec "$@"`, 'bash'] : [];
    const [command, ...words] = [...limited, process.execPath, bin, ...argv, ...args];
    return watch(spawn(command, words, { cwd: dir, env: { ...process.env, ...env }, stdio }));
  }

  return {
    dir,
    path,
    start,
    write: (name, contents) => writeFileSync(path(name), contents),
    bytes: (name) => readFileSync(path(name)),
    /** A file's text, or '' while there is no such file. */
    text: (name) => (existsSync(path(name)) ? readFileSync(path(name), 'utf8') : ''),
    /** A file's bytes so far, without reading them. */
    size: (name) => statSync(path(name), { throwIfNoEntry: false })?.size ?? 0,
    exists: (name) => existsSync(path(name)),
    /** Runs to the end with `input` on stdin. */
    run(config, input = '', options = {}) {
      const running = start(config, options);
      running.child.stdin?.end(input);
      return running.ended;
    },
    /** Runs a bash script, in which `manifold` is the program. */
    sh(script) {
      const env = { ...process.env, NODE: process.execPath, PROGRAM: program };
      const text = `manifold() { "$NODE" "$PROGRAM" "$@"; }\n${script}`;
      return watch(spawn('bash', ['-c', text], { cwd: dir, env, stdio: ['ignore', 'pipe', 'pipe'] })).ended;
    },
  };
}

function watch(child) {
  const out = [];
  const err = [];
  child.stdout?.on('data', (chunk) => out.push(chunk));
  child.stderr?.on('data', (chunk) => err.push(chunk));
  child.stdin?.on('error', () => {});
  const stdout = () => Buffer.concat(out).toString();
  const stderr = () => Buffer.concat(err).toString();
  const ended = new Promise((resolve) =>
    child.on('close', (code, signal) =>
      resolve({ code, signal, stdout: stdout(), stderr: stderr(), bytes: Buffer.concat(out) }),
    ),
  );
  onTestFinished(() => void child.kill('SIGKILL'));
  return { child, ended, stdout, stderr };
}

/** Polls until `check` returns something truthy, and returns that. */
export async function until(check, timeoutMs = 30_000) {
  for (const deadline = performance.now() + timeoutMs; ; ) {
    const startMs = performance.now();
    const value = await check();
    if (value) return value;
    if (startMs > deadline) throw new Error(`timed out waiting for ${check}`);
    // A costly check must leave the processor to what it waits for.
    await sleep(Math.min(10 + 3 * (performance.now() - startMs), 200));
  }
}

/** `count` lines that begin with their number, counted from `first`. */
export function numbered(count, first = 0, padding = '') {
  // In blocks, since a million live strings keep the garbage collector busy.
  const blocks = [];
  for (let done = 0; done < count; done += 1000) {
    const numbers = Array.from({ length: Math.min(1000, count - done) }, (_, index) => first + done + index);
    blocks.push(numbers.join(`${padding}\n`), `${padding}\n`);
  }
  return blocks.join('');
}

/** The letter of a process's state, such as `T` for stopped or `Z` for a zombie, or '' if it is gone. */
export function stateOf(pid) {
  needTool('ps');
  return `${spawnSync('ps', ['-o', 'stat=', '-p', `${pid}`]).stdout}`.trim().slice(0, 1);
}

/** Whether a process exists and is no zombie. */
export function isRunning(pid) {
  return !['', 'Z'].includes(stateOf(pid));
}

/** Sends a signal, and waits until the process has taken it. Without /proc it can only allow some time. */
export async function deliverSignal(pid, signal) {
  process.kill(pid, signal);
  if (process.platform !== 'linux') await sleep(300);
  else await until(() => /^ShdPnd:\s*0+$/m.test(readFileSync(`/proc/${pid}/status`, 'utf8')));
}

/** The peak resident memory of a live process so far. Linux only. */
export function peakMegabytes(pid) {
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;
}

/** Compares long texts without a diff of megabytes when they differ. */
export function digest(contents) {
  return `${Buffer.byteLength(contents)} bytes, ${createHash('sha1').update(contents).digest('hex')}`;
}

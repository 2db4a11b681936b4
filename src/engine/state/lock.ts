import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDiskFull, ManifoldError, messageOf } from '../../base/error.js';
import { lazy } from '../../base/lazy.js';
import { LivenessSockets } from './liveness.js';

export interface StateLock {
  /** The last run on this folder did not release it. */
  recovering: boolean;
  release(): Promise<void>;
}

const CLAIM_NAME = /^lock-(\d+)-[0-9a-z]+$/;
/** Time for the kernel to tear down a holder that was killed a moment ago. */
const HOLDER_PATIENCE_MS = 300;
const RIVAL_PATIENCE_MS = 5000;

/**
 * Takes `dir` for one run.
 *
 * A run listens on its socket, writes a claim, and only then looks for other live claims. Of two runs the
 * later to look must therefore see the other, so both cannot win; if both step back, they try again.
 */
export async function lockStateDir(dir: string): Promise<StateLock> {
  const name = `lock-${process.pid}-${Math.random().toString(36).slice(2)}0`;
  let sockets: LivenessSockets | undefined;
  let released: Promise<void> | undefined;
  const letGo = async (): Promise<void> => {
    try {
      if (sockets) rmSync(join(dir, name), { force: true });
    } finally {
      await sockets?.close();
    }
  };
  try {
    mkdirSync(dir, { recursive: true });
    sockets = new LivenessSockets(dir);
    await sockets.listen(name);
    const dead = await contend(dir, name, sockets);
    describeHolder(join(dir, name));
    for (const claim of dead) {
      sockets.sweep(claim);
      rmSync(join(dir, claim), { force: true });
    }
    return { recovering: dead.length > 0, release: () => (released ??= letGo()) };
  } catch (error) {
    await letGo().catch(() => undefined);
    if (error instanceof ManifoldError) throw error;
    const remedy = 'It must be a folder that this user can write to, on a disk with free space.';
    throw new ManifoldError('ERR_CONFIG', `cannot use stateDir ${dir}: ${messageOf(error)}. ${remedy}`, {
      cause: error,
    });
  }
}

/** Resolves, with the claims of dead runs, once ours is the only live one. */
async function contend(dir: string, name: string, sockets: LivenessSockets): Promise<string[]> {
  for (const startMs = performance.now(); ; await sleep(10 + Math.random() * 60)) {
    writeFileSync(join(dir, name), '');
    const others = readdirSync(dir).filter((other) => other !== name && CLAIM_NAME.test(other));
    const alive = await Promise.all(others.map((other) => sockets.isAlive(other)));
    const live = others.filter((_, index) => alive[index]);
    // A run that left in good order took its claim away before its socket.
    if (live.length === 0) return others.filter((other) => existsSync(join(dir, other)));
    rmSync(join(dir, name), { force: true });
    const holder = live.find((other) => readHolder(join(dir, other)) !== undefined);
    if (performance.now() - startMs > (holder ? HOLDER_PATIENCE_MS : RIVAL_PATIENCE_MS)) {
      throw refusal(dir, holder ?? (live[0] as string));
    }
  }
}

function describeHolder(path: string): void {
  const host = lazy<typeof import('node:os')>('node:os').hostname();
  const holder = { version: 1, pid: process.pid, host, since: new Date().toISOString() };
  try {
    writeFileSync(path, `${JSON.stringify(holder)}\n`);
  } catch (error) {
    // The empty claim locks just as well, and this run may be the one that drains the spill queues.
    if (!isDiskFull(error)) throw error;
  }
}

function readHolder(path: string): string | undefined {
  try {
    const { host, since } = JSON.parse(readFileSync(path, 'utf8')) as Record<string, unknown>;
    return ` on ${host}, since ${since}`.replace(/[^ -~]/g, '?');
  } catch {
    return undefined;
  }
}

function refusal(dir: string, claim: string): ManifoldError {
  const holder = `process ${CLAIM_NAME.exec(claim)?.[1]}${readHolder(join(dir, claim)) ?? ''}`;
  return new ManifoldError(
    'ERR_STATE_LOCKED',
    `stateDir ${dir} is locked by another run (${holder}). Stop that run, or give this one its own stateDir.`,
  );
}

import { appendFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Case, Implementation, Mode, Sample, SuiteContext, Target } from '../harness/suite.js';
import { cpuMsOf } from '../harness/usage.js';
import { quantile } from '../stats/quantile.js';
import { engine, type Invocation } from './support/built.js';
import { launch } from './support/probes.js';

const GAP_MS = 3;
const FOLLOWED = 'app.log';
const IDLE_CPU: Target = { metric: 'idleCpuPercent', atMost: 1 };
const EFFORT: Record<Mode, Effort> = {
  full: { lines: 400, burstLines: 400_000, idleMs: 3000 },
  quick: { lines: 100, burstLines: 100_000, idleMs: 1000 },
  smoke: { lines: 5, burstLines: 1000, idleMs: 50 },
};

interface Effort {
  lines: number;
  burstLines: number;
  /** Zero skips the idle part. */
  idleMs: number;
}

export function latency({ root, mode }: SuiteContext): Case[] {
  const ours = (name: string, via: 'pipe' | 'file', invocation: Invocation): Implementation => ({
    name,
    role: 'subject',
    probe: ({ dir }) => timeLines(dir, invocation, via, EFFORT[mode]),
  });
  const theirs = (via: 'pipe' | 'file', ...command: string[]): Implementation => ({
    name: command.slice(0, 2).join(' '),
    probe: ({ dir }) => timeLines(dir, { command }, via, { ...EFFORT[mode], idleMs: 0 }),
  });
  const filter = { pipes: [[{ grep: 'ERROR' }, { stdout: true }]] };
  // The probe itself compares each line that comes out with what went in.
  const shared = { metric: 'p99Ms', expected: {} } as const;
  return [
    {
      ...shared,
      name: 'a line on an idle pipe',
      implementations: [
        ours('manifold, grep', 'pipe', engine(root, filter)),
        ours('manifold, a child', 'pipe', engine(root, undefined, 'cat')),
        { ...theirs('pipe', 'cat'), role: 'limit' },
      ],
      targets: [{ atMost: 5 }, { of: 'manifold, a child', atMost: 5 }, IDLE_CPU],
    },
    {
      ...shared,
      name: 'a line in a followed file',
      implementations: [
        ours('manifold', 'file', engine(root, { ...filter, stateDir: 'state' }, '-f', '-i', FOLLOWED)),
        theirs('file', 'tail', '-F', FOLLOWED),
      ],
      targets: [{ atMost: 50 }, IDLE_CPU],
    },
  ];
}

/** Sends one line at a time and waits for it on stdout; then watches the CPU while nothing is sent. */
async function timeLines(
  dir: string,
  invocation: Invocation,
  via: 'pipe' | 'file',
  effort: Effort,
): Promise<Sample> {
  writeFileSync(join(dir, FOLLOWED), '');
  const { child, ended, stop } = launch(dir, invocation, {
    stdin: via === 'pipe' ? 'pipe' : 'ignore',
    stdout: 'pipe',
  });
  const output = (child.stdout as AsyncIterable<Buffer>)[Symbol.asyncIterator]();

  const roundTripMs = async (text: string): Promise<number> => {
    const sentMs = performance.now();
    if (via === 'pipe') child.stdin?.write(text);
    else appendFileSync(join(dir, FOLLOWED), text);
    let received = '';
    while (received.length < text.length) {
      const { done, value } = await output.next();
      if (done) await ended;
      if (done) throw new Error('it ended before all lines had come out');
      received += value;
    }
    if (received !== text) throw new Error('what came out is not what went in');
    return performance.now() - sentMs;
  };

  await roundTripMs('ERROR this line waits for start-up, and is not counted\n');
  const delaysMs: number[] = [];
  for (let line = 0; line < effort.lines; line++) {
    await sleep(GAP_MS);
    delaysMs.push(await roundTripMs(`ERROR line ${line}\n`));
  }
  const sample: Sample = { p50Ms: quantile(delaysMs, 0.5), p99Ms: quantile(delaysMs, 0.99) };

  if (effort.idleMs > 0) {
    // Workers start only under load, and their idling counts too.
    await roundTripMs('ERROR one of a burst of lines that starts the workers\n'.repeat(effort.burstLines));
    await sleep(effort.idleMs / 6);
    const beforeMs = cpuMsOf(child.pid as number);
    await sleep(effort.idleMs);
    sample.idleCpuPercent = (100 * (cpuMsOf(child.pid as number) - beforeMs)) / effort.idleMs;
  }
  child.stdin?.end();
  await (via === 'pipe' ? ended : stop());
  return sample;
}

// Follows a busy, rotating log while a child is killed again and again, and checks that memory and
// descriptors stay flat and every line arrives once. Linux only. Usage: node scripts/soak.js [SECONDS=2400]
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { patiently, restartingChild, seeded, startEngine, Tally, Writer } from './rig.js';

const TICKS_PER_SECOND = 50;
const LINES_PER_TICK = 400;
const SECONDS_PER_KILL = 15;
/**
 * How far the last quarter may lie above the third. Before that, V8 doubles each thread's young generation
 * whenever enough has survived in it, up to 32 MiB, which takes minutes at this pace.
 */
const RSS_GROWTH = 1.03;
const EXTRA_DESCRIPTORS = 4;

const rotate = { bytes: 4_000_000, keep: 2 };
const config = {
  input: { file: 'app.log', follow: true },
  stateDir: 'state',
  pipes: [
    { stdout: true },
    { file: 'out/all.log', rotate, onFull: 'drop' },
    [{ grep: '7>' }, { replace: '\\.+', with: '.' }, { file: 'out/filtered.log', rotate }],
    { ...restartingChild([{ file: 'out/child.log', rotate }]), onFull: 'spill' },
  ],
};

const seconds = Number(process.argv[2] ?? 2400);
if (!(seconds >= 8)) throw new Error('usage: soak.js [SECONDS], at least 8');
const dir = mkdtempSync(join(tmpdir(), 'manifold-soak-'));
writeFileSync(join(dir, 'config.json'), JSON.stringify(config));
const writer = new Writer(dir, seeded(1), 5);
const tally = new Tally();
const engine = startEngine(dir, (text) => tally.add(text));
const samples = [];
let endedBy;
try {
  await patiently(() => existsSync(join(dir, 'state/checkpoint')));
  for (const startMs = performance.now(); samples.length < seconds && engine.isRunning(); ) {
    writer.write(LINES_PER_TICK);
    await sleep(1000 / TICKS_PER_SECOND);
    if (performance.now() - startMs < (samples.length + 1) * 1000 || !engine.isRunning()) continue;
    samples.push(measure(engine.pid));
    writer.rotate();
    if (samples.length % SECONDS_PER_KILL === 0) engine.killChild();
    if (samples.length % SECONDS_PER_KILL === 7) process.kill(engine.pid, 'SIGHUP');
  }
  writer.close();
  await patiently(() => tally.of(writer.lines).lost === 0);
} finally {
  endedBy = await engine.end('SIGTERM');
  rmSync(dir, { recursive: true });
}

const quarters = [0, 1, 2, 3].map((index) => {
  const part = samples.slice((index * samples.length) / 4, ((index + 1) * samples.length) / 4);
  const median = (key) => part.map((sample) => sample[key]).sort((a, b) => a - b)[part.length >> 1];
  return { quarter: index + 1, rssMiB: median('rssMiB'), descriptors: median('descriptors') };
});
const { arrived, ...flaws } = tally.of(writer.lines);
const faults = [
  endedBy !== 'SIGTERM' && `the engine ended with ${endedBy}: ${engine.stderr}`,
  quarters[3].rssMiB > quarters[2].rssMiB * RSS_GROWTH && 'memory grew',
  quarters[3].descriptors > quarters[1].descriptors + EXTRA_DESCRIPTORS && 'descriptors grew',
  ...Object.entries(flaws).map(([flaw, count]) => count !== 0 && `${count} lines were ${flaw}`),
].filter(Boolean);
console.log({ seconds: samples.length, rotations: writer.rotations, lines: writer.lines, arrived, ...flaws });
console.table(quarters);
for (const fault of faults) console.error(fault);
process.exitCode = faults.length === 0 ? 0 : 1;

function measure(pid) {
  const rssKiB = /^VmRSS:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1];
  return { rssMiB: Math.round(rssKiB / 1024), descriptors: readdirSync(`/proc/${pid}/fd`).length };
}

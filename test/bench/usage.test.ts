import { describe, expect, test } from 'vitest';
import { cpuMsOf, findMeter, measureCommand } from '../../bench/harness/usage.js';
import { workspace } from '../support/cli.js';
import { needTool } from '../support/tools.js';

/** Holds 150 MB and has used 300 ms of CPU before it goes, however busy the machine is. */
const HUNGRY = `const held = Buffer.alloc(150e6, 1);
  while (process.cpuUsage().user + process.cpuUsage().system < 300_000);
  setTimeout(() => held.length, 1500);`;

describe.each([
  ['the best meter here', findMeter()],
  ['the portable meter', { kind: 'ps' }],
])('%s', (_, meter) => {
  const measure = (command, options = {}) =>
    measureCommand(command, meter, workspace().path('report'), options);

  test('counts the CPU and memory of a grandchild', async () => {
    if (meter.kind === 'ps') needTool('ps');
    const sample = await measure(['sh', '-c', '"$@" | cat', 'sh', process.execPath, '-e', HUNGRY]);
    expect(sample.cpuMs).toBeGreaterThan(250);
    expect(sample.peakRssMb).toBeGreaterThan(150);
    expect(sample.peakRssMb).toBeLessThan(300);
  });

  test('a failure is an error, with what the command said', async () => {
    await expect(measure('echo no good >&2; exit 3')).rejects.toThrow('exited with status 3\nno good');
    await expect(measure('sleep 60', { timeoutSeconds: 0.1 })).rejects.toThrow('raise --timeout');
  });
});

test('the CPU time of a running process is the same by /proc and by ps', () => {
  needTool('ps');
  const usedMs = () => (process.cpuUsage().user + process.cpuUsage().system) / 1000;
  while (usedMs() < 1100);
  expect(Math.abs(cpuMsOf(process.pid) - usedMs())).toBeLessThan(200);
  // Linux's ps counts whole seconds.
  expect(cpuMsOf(process.pid, false)).toBeGreaterThanOrEqual(1000);
  expect(cpuMsOf(process.pid, false)).toBeLessThanOrEqual(usedMs());
});

import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { setImmediate as tick } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { numbered, until, workspace } from '../../support/cli.js';
import { deliver, diskBytes, leave, queueFolder, segmentsOf, stallingBranch, startGate } from './rig.js';

const lines = numbered(5000, 0, ' some text');

/** Makes every write to a file fail as on a full disk, until the result is called. */
async function fillDisk(path) {
  const file = await open(path, 'w');
  const error = Object.assign(new Error('ENOSPC: no space left on device, write'), { code: 'ENOSPC' });
  const spy = vi.spyOn(Object.getPrototypeOf(file), 'writev').mockRejectedValue(error);
  await file.close();
  onTestFinished(() => spy.mockRestore());
  return () => spy.mockRestore();
}

/** Frees the ring at once and keeps receipts until a line ends, as line stages do. */
function lineHoldingBranch() {
  const branch = stallingBranch();
  const { write } = branch;
  let carried = [];
  branch.write = (batch) => {
    carried.push(batch.detach(Buffer.from(batch.bytes)));
    if (batch.bytes.includes('\n')) {
      for (const part of carried) write(part);
      carried = [];
    }
    batch.done();
  };
  return branch;
}

test('a branch that keeps up never touches the disk, and gets half a line at once', async () => {
  const { dir } = workspace();
  const branch = stallingBranch();
  const run = await startGate(dir, branch);
  await run.send(`${lines}no newline`);
  await until(() => branch.text() === `${lines}no newline`);
  expect(existsSync(queueFolder(dir))).toBe(false);
  await run.gate.end();
  expect([run.receipts.delivered, run.states, run.warnings]).toEqual([lines.length + 10, [], []]);
});

test('a frozen branch holds up neither ring nor receipts, and later gets everything in order', async () => {
  const { dir } = workspace();
  const branch = stallingBranch(0);
  const run = await startGate(dir, branch);
  await run.send(lines);
  await until(() => run.receipts.delivered === lines.length);
  expect([run.stats.spilledBytes, run.states]).toEqual([lines.length, ['spilling']]);
  branch.allow(Infinity);
  await until(() => segmentsOf(dir).length === 0);
  await run.send('from memory again\n');
  await run.gate.end();
  expect(branch.text()).toBe(`${lines}from memory again\n`);
  expect([run.stats.spilledBytes, run.states]).toEqual([0, ['spilling', 'running']]);
  expect(existsSync(queueFolder(dir))).toBe(false);
});

test('a copy that stays unsettled goes to disk, and is still delivered only once', async () => {
  const { dir } = workspace();
  const branch = stallingBranch(0);
  const run = await startGate(dir, branch);
  await run.send('one\ntwo\n');
  await tick();
  expect(run.receipts.delivered).toBe(0);
  await until(() => run.receipts.delivered === 8);
  expect(diskBytes(dir)).toBeGreaterThan(8);
  branch.allow(Infinity);
  await run.gate.end();
  expect(branch.text()).toBe('one\ntwo\n');
});

test('blocks at spillBytes, and frees the disk as it drains', async () => {
  const { dir } = workspace();
  const branch = stallingBranch(0);
  const run = await startGate(dir, branch, { spillBytes: 40_000 });
  const sending = run.send(lines);
  await until(() => run.said().includes('limit of 40000 bytes'));
  expect(run.stats.spilledBytes).toBeGreaterThan(39_000);
  expect(run.stats.spilledBytes).toBeLessThanOrEqual(40_000);
  expect(run.receipts.sent).toBeLessThan(42_000);
  const [oldest] = segmentsOf(dir);
  branch.allow(60);
  await until(() => !existsSync(oldest));
  branch.allow(Infinity);
  await sending;
  await run.gate.end();
  expect(branch.text()).toBe(lines);
});

test.each([1, 300, 5000])(
  'a line longer than the ring and a spillBytes of %i gets through',
  async (spillBytes) => {
    const branch = lineHoldingBranch();
    const run = await startGate(workspace().dir, branch, { spillBytes });
    const text = `first\n${'x'.repeat(30_000)}\nlast\n`;
    await run.send(text);
    await run.gate.end();
    expect(branch.text()).toBe(text);
  },
);

test('a stop keeps what was read, even over the limit, and the next run delivers it first', async () => {
  const { dir } = workspace();
  const first = await leave(dir, lines, { spillBytes: 100 });
  expect(first.receipts).toEqual({ sent: lines.length, delivered: lines.length, failed: 0 });
  expect(first.said()).toContain(`${lines.length} bytes wait in the spill queue`);
  expect(first.undelivered).toBe(false);
  expect((await deliver(dir, 'new\n', { bufferBytes: 256 })).text).toBe(`${lines}new\n`);
  expect((await deliver(dir)).text).toBe('');
});

test('the next run starts with the whole of a line that was delivered in part', async () => {
  const { dir } = workspace();
  const branch = stallingBranch(2);
  const run = await startGate(dir, branch);
  for (const piece of ['one\ntw', 'o and', ' a half\nthree\n']) await run.send(piece).then(tick);
  await run.terminate();
  expect(branch.text()).toBe('one\ntwo and');
  expect((await deliver(dir)).text).toBe('two and a half\nthree\n');
});

const longLines = numbered(40, 0, '.'.repeat(700));

/** A run that is told to end while its branch, which still works, has been given part of a line. */
async function stopInMidLine(dir) {
  const branch = stallingBranch(0);
  const run = await startGate(dir, branch);
  await run.send(longLines);
  run.stop.abort();
  return { run, branch, ending: run.gate.end() };
}

test('a branch that still works at a stop is given the end of its line', async () => {
  const { dir } = workspace();
  const { branch, ending } = await stopInMidLine(dir);
  branch.allow(Infinity);
  await ending;
  expect(branch.text().length).toBeLessThan(3000);
  expect(branch.text() + (await deliver(dir)).text).toBe(longLines);
});

test('the end of the line is waited for only until the deadline', async () => {
  const { dir } = workspace();
  const { run, branch, ending } = await stopInMidLine(dir);
  run.deadline.abort();
  branch.kill();
  await ending;
  expect((await deliver(dir)).text).toBe(longLines);
});

test('a torn last line gets a newline only when more follows, and a compressed stream never', async () => {
  const { dir } = workspace();
  await leave(dir, 'one\ntorn');
  expect((await deliver(dir)).text).toBe('one\ntorn');
  await leave(dir, 'one\ntorn');
  await leave(dir, 'torn too');
  expect((await deliver(dir, 'new\n')).text).toBe('one\ntorn\ntorn too\nnew\n');
  await leave(dir, 'one\ntorn', { hasLines: false });
  expect((await deliver(dir, 'new\n', { hasLines: false })).text).toBe('one\ntornnew\n');
});

test('the start of a file is marked, from memory and from disk', async () => {
  const { dir } = workspace();
  const branch = stallingBranch(0);
  const run = await startGate(dir, branch);
  for (const text of ['no newline', lines, 'last\n']) await run.send(text, 97, { startsFile: true });
  branch.allow(Infinity);
  await run.gate.end();
  expect(branch.text()).toBe(`no newline${lines}last\n`);
  expect(branch.fileStarts).toEqual([0, 10, 10 + lines.length]);
});

test("a failed branch's data waits for the next run", async () => {
  const { dir } = workspace();
  const branch = stallingBranch(1);
  const run = await startGate(dir, branch);
  await run.send('taken\n').then(tick);
  await run.send('held\n').then(tick);
  branch.kill();
  await run.send(lines);
  await run.gate.end();
  expect([run.gate.open, run.receipts.failed]).toEqual([false, 0]);
  expect((await deliver(dir)).text).toBe(`held\n${lines}`);
});

test('a failed branch with a full queue does not block: the rest fails', async () => {
  const { dir } = workspace();
  const branch = stallingBranch(0);
  branch.kill();
  const run = await startGate(dir, branch, { spillBytes: 10_000 });
  await run.send(lines);
  await run.gate.end();
  const { delivered, failed } = run.receipts;
  expect([delivered > 9000, delivered + failed, run.undelivered]).toEqual([true, lines.length, true]);
  expect(run.said()).toContain('can take no more');
  expect((await deliver(dir)).text).toBe(lines.slice(0, delivered));
});

test('a full disk blocks with a clear message, and spilling goes on when there is space', async () => {
  const { dir, path } = workspace();
  const branch = stallingBranch(0);
  const run = await startGate(dir, branch);
  await run.send(lines);
  await until(() => run.receipts.delivered === lines.length);
  const freeDisk = await fillDisk(path('probe'));
  const sending = run.send(lines);
  await until(() => run.said().includes('the disk is full (ENOSPC)'));
  expect(run.receipts).toMatchObject({ delivered: lines.length, failed: 0 });
  freeDisk();
  await sending;
  await run.terminate();
  expect((await deliver(dir)).text).toBe(lines + lines);
});

test('on a disk that stays full, a moving branch still gets everything, long lines too', async () => {
  const { dir, path } = workspace();
  await fillDisk(path('probe'));
  const branch = lineHoldingBranch();
  const run = await startGate(dir, branch);
  const text = `${'x'.repeat(30_000)}\n${lines}`;
  await run.send(text);
  await run.gate.end();
  expect([branch.text(), run.receipts.failed]).toEqual([text, 0]);
});

test('a stop on a full disk fails what could not be stored, and keeps what was acknowledged', async () => {
  const { dir, path } = workspace();
  const run = await startGate(dir, stallingBranch(0));
  await run.send(lines);
  await until(() => run.receipts.delivered === lines.length);
  const freeDisk = await fillDisk(path('probe'));
  await run.terminate(run.send(lines));
  expect(run.receipts).toMatchObject({ delivered: lines.length, failed: lines.length });
  expect(run.undelivered).toBe(true);
  freeDisk();
  expect((await deliver(dir)).text).toBe(lines);
});

test('a queue that cannot be read fails the branch and is kept', async () => {
  const { dir } = workspace();
  await leave(dir, lines, { spillBytes: 32_768 });
  const [oldest, ...others] = segmentsOf(dir);
  rmSync(oldest);
  mkdirSync(oldest);
  writeFileSync(`${oldest}/so that the folder has a size`, '');
  const run = await deliver(dir);
  expect(run.failures).toEqual([expect.stringMatching(/cannot read .*EISDIR.*kept for the next run/)]);
  expect(segmentsOf(dir)).toEqual([oldest, ...others]);
});

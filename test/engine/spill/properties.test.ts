import { existsSync } from 'node:fs';
import { setImmediate as tick } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { numbered, workspace } from '../../support/cli.js';
import { deliver, queueFolder, stallingBranch, startGate } from './rig.js';

const limits = fc.record({
  bufferBytes: fc.constantFrom(256, 1024, 8192),
  ringBytes: fc.constantFrom(256, 4096),
  spillBytes: fc.constantFrom(1, 700, 9000, 2 ** 30),
});

/** Lets the branch take a few batches at each turn of the event loop until `work` is done. */
async function pace(branch, paces, work) {
  let isDone = false;
  const result = work.finally(() => {
    isDone = true;
  });
  for (let turn = 0; !isDone; turn++) await tick(branch.allow(paces[turn % paces.length]));
  return result;
}

test('any bytes at any pace arrive exactly as they came', async () => {
  const { dir } = workspace();
  const data = fc.uint8Array({ maxLength: 12_000, size: 'max' });
  const paces = fc.array(fc.constantFrom(0, 0, 0, 1, 9), { maxLength: 300, size: 'max' });
  const step = fc.integer({ min: 1, max: 3000 });
  await fc.assert(
    fc.asyncProperty(limits, data, paces, step, async (options, bytes, pattern, stepBytes) => {
      const branch = stallingBranch(0);
      const run = await startGate(dir, branch, options);
      await pace(
        branch,
        [...pattern, 1],
        run.send(bytes, stepBytes).then(() => run.gate.end()),
      );
      expect(branch.bytes().equals(bytes)).toBe(true);
      expect([run.receipts.delivered, existsSync(queueFolder(dir))]).toEqual([bytes.length, false]);
    }),
    { seed: 6, numRuns: 80 },
  );
});

test('over runs that are stopped at any point, every line arrives whole, once and in order', async () => {
  const { dir } = workspace();
  const oneRun = fc.record({
    options: limits,
    count: fc.nat(300),
    padding: fc.constantFrom(0, 11, 400),
    step: fc.integer({ min: 7, max: 900 }),
    credit: fc.nat(150),
    turns: fc.nat(400),
  });
  await fc.assert(
    fc.asyncProperty(fc.array(oneRun, { minLength: 1, maxLength: 3 }), async (runs) => {
      let sent = '';
      let got = '';
      for (const [index, { options, count, padding, step, credit, turns }] of runs.entries()) {
        const text = numbered(padding > 100 ? count % 30 : count, index * 1000, '.'.repeat(padding));
        const branch = stallingBranch(0);
        const run = await startGate(dir, branch, options);
        const sending = run.send(text, step);
        for (let turn = 0; turn < turns; turn++)
          await tick(branch.allow(turn % 2 && turn < 2 * credit ? 1 : 0));
        await run.terminate(sending);
        expect(run.receipts.delivered).toBe(text.length);
        sent += text;
        got += branch.text().slice(0, branch.text().lastIndexOf('\n') + 1);
      }
      expect(got + (await deliver(dir)).text).toBe(sent);
    }),
    { seed: 6, numRuns: 60 },
  );
});

test('lines keep their sources on disk, also for the next run', async () => {
  const { dir } = workspace();
  const sent = { 'a.log': '', ['é'.repeat(300)]: '', '[::1]:9': '' };
  const run = await startGate(dir, stallingBranch(0), { ringBytes: 1 << 16 });
  const send = async () => {
    // More than one block of the reader, so that some name is cut by a block's end.
    for (let turn = 0; turn < 6000; turn++) {
      const source = Object.keys(sent)[turn % 3];
      const text = numbered(1 + (turn % 40), turn);
      sent[source] += text;
      await run.send(text, text.length, { source });
    }
  };
  await run.terminate(send());
  const next = await deliver(dir);
  expect(next.branch.bySource).toEqual(sent);
  expect(next.said()).not.toMatch(/damaged|cut/);
});

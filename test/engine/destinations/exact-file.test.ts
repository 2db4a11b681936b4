import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Destination } from '../../../src/engine/destinations/destination.js';
import { ExactFile } from '../../../src/engine/destinations/exact-file.js';
import { LogFile } from '../../../src/engine/destinations/log-file.js';
import { Batch } from '../../../src/engine/flow/batch.js';
import { Epochs } from '../../../src/engine/flow/epochs.js';
import { workspace } from '../../support/cli.js';

async function open() {
  const { signal } = new AbortController();
  const file = new LogFile(workspace().path('out'), signal, true);
  const destination = new Destination('out', file, signal);
  const exact = new ExactFile(destination, file, () => {}, { followsKill: () => false });
  await exact.recover({ save: async () => {}, changed() {} });
  const epochs = new Epochs();
  return {
    exact,
    epochs,
    batchOf: (text) => new Batch(Buffer.from(text), undefined, epochs.receipt()),
    write: (batch) => destination.write({ batch }),
    end: () => epochs.end((epoch) => exact.endEpoch(epoch) ?? 'delivered'),
    close: () => destination.close(),
  };
}

test('an epoch ends in the file where the next begins, though they wait in one queue', async () => {
  const { exact, batchOf, write, end, close } = await open();
  for (const text of ['one\n', 'two\n']) write(batchOf(text));
  const ended = end();
  write(batchOf('three\n'));
  expect([await ended, exact.reachBoundary()]).toEqual(['delivered', true]);
  exact.commit();
  expect(exact.records).toMatchObject([{ length: 8, isFinal: false }]);
  await end();
  await close();
  exact.reachBoundary();
  exact.commit();
  expect(exact.records).toMatchObject([{ length: 14, isFinal: true }]);
});

test('an epoch that was joined to the next has no end in the file, and the next has', async () => {
  const { exact, batchOf, write, end, close } = await open();
  const start = batchOf('one');
  const ended = end();
  write(Batch.join(Buffer.from('one line\n'), [start, batchOf(' line\n')]));
  await ended;
  expect(exact.reachBoundary()).toBe(false);
  await end();
  expect(exact.reachBoundary()).toBe(true);
  await close();
});

test('an epoch that is kept ends later, and one with a failed batch gives nothing', async () => {
  const { epochs, batchOf, end, close } = await open();
  const leave = epochs.keep();
  const ended = end();
  const late = batchOf('late\n');
  leave();
  expect([late, batchOf('next\n')].map(({ receipt }) => receipt.epoch)).toEqual([1, 2]);
  late.fail();
  expect(await ended).toBeUndefined();
  await close();
});

test('a file that is closed while a reopening waits for its sync is closed once, and not opened again', async () => {
  const ws = workspace();
  const file = new LogFile(ws.path('out'), new AbortController().signal, true);
  rmSync(ws.path('out'));
  file.reopen();
  await Promise.all([file.write([]), file.close()]);
  expect(ws.exists('out')).toBe(false);
});

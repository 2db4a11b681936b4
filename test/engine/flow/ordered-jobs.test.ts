import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Batch } from '../../../src/engine/flow/batch.js';
import { Hold } from '../../../src/engine/flow/hold.js';
import { OrderedJobs } from '../../../src/engine/flow/ordered-jobs.js';

function setUp(maxBytes) {
  const deadline = new AbortController();
  const [running, committed, errors, receipts] = [[], [], [], []];
  const jobs = new OrderedJobs({
    maxJobs: 2,
    maxBytes,
    deadline: deadline.signal,
    run: ({ bytes }) =>
      new Promise((resolve, reject) => running.push({ finish: () => resolve(`${bytes}`), reject })),
    commit: (result) => committed.push(result),
    onError: (error) => errors.push(error),
  });
  const memory = Buffer.from('a\nb\nc\nd\ne\nf\n');
  const push = (start, end) =>
    jobs.push(new Batch(memory.subarray(start, end), undefined, new Hold((ok) => receipts.push(ok))));
  return { jobs, running, committed, errors, receipts, push, deadline };
}

test('commits in input order, and joins the batches that had to wait', async () => {
  const { jobs, running, committed, push } = setUp(6);
  for (let start = 0; start < 12; start += 2) push(start, start + 2);
  for (const index of [1, 2, 3]) {
    running[index].finish();
    await nextTurn();
  }
  expect(committed).toEqual([]);
  running[0].finish();
  await jobs.drained();
  expect(committed).toEqual(['a\n', 'b\n', 'c\nd\ne\n', 'f\n']);
});

test('cuts a large batch at line ends, and settles it once', async () => {
  const { jobs, running, committed, receipts, push } = setUp(7);
  push(0, 12);
  for (const job of running) job.finish();
  await jobs.drained();
  expect(committed).toEqual(['a\nb\nc\n', 'd\ne\nf\n']);
  expect(receipts).toEqual([true]);
});

test('a failed job fails all after it, and none before it', async () => {
  const { jobs, running, committed, errors, receipts, push } = setUp();
  for (let start = 0; start < 6; start += 2) push(start, start + 2);
  running[1].reject('boom');
  await nextTurn();
  running[0].finish();
  await jobs.drained();
  expect({ committed, errors, receipts }).toEqual({
    committed: ['a\n'],
    errors: ['boom'],
    receipts: [true, false, false],
  });
});

test('the deadline abandons a job that never ends', async () => {
  const { jobs, receipts, push, deadline } = setUp();
  push(0, 2);
  deadline.abort();
  await jobs.drained();
  expect(receipts).toEqual([false]);
});

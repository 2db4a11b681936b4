import { expect, test } from 'vitest';
import { Quota } from '../../../src/transforms/throttle/quota.js';

test('no second, wherever it begins, has more than the limit, and a quiet time saves nothing up', () => {
  const quota = new Quota(10);
  const asks = [
    [4, 0],
    [9, 900],
    [9, 999],
    [9, 1000],
    [9, 1899],
    [9, 1900],
    [99, 60_000],
  ];
  expect(asks.map(([wanted, nowMs]) => quota.take(wanted, nowMs))).toEqual([4, 6, 0, 4, 0, 6, 10]);
});

import { expect, test } from 'vitest';
import { judgeTarget } from '../../bench/result/targets.js';

const row = (name, ...values) => ({
  name,
  samples: values.map((value) => ({ wallMs: value, peakRssMb: value })),
});
const rows = [row('ours', 10, 20, 30), row('slow', 100, 200, 300), row('quick', 40, 80, 120), row('absent')];
const judge = (target) => judgeTarget(target, { implementations: rows }, rows);

test('a speed-up is measured against the best of the peers', () => {
  expect(judge({ against: ['slow'], atLeast: 5 })).toMatchObject({ status: 'met' });
  const judged = judge({ against: ['slow', 'quick'], atLeast: 5 });
  expect(judged).toMatchObject({ status: 'missed', yardstick: 'quick' });
  expect(judged.measured.value).toBeCloseTo(4);
});

test("an upper bound is on our figure over the peer's", () => {
  expect(judge({ of: 'slow', against: ['quick'], atMost: 3 }).status).toBe('met');
  expect(judge({ of: 'slow', against: ['quick'], atMost: 2 }).status).toBe('missed');
});

test('memory is judged by the worst round, and time by the median', () => {
  expect(judge({ metric: 'peakRssMb', atMost: 25 })).toMatchObject({
    status: 'missed',
    measured: { value: 30 },
  });
  expect(judge({ atMost: 25 })).toMatchObject({ status: 'met', measured: { value: 20 } });
});

test('a target is never met for want of a peer or a figure', () => {
  expect(judge({ against: ['slow', 'absent'], atLeast: 1 }).status).toBe('unmeasured');
  expect(judge({ of: 'absent', against: ['slow'], atLeast: 1 }).status).toBe('unmeasured');
  expect(judge({ metric: 'p99Ms', atMost: 5 }).status).toBe('unmeasured');
});

import { describe, expect, test } from 'vitest';
import { MODES } from '../../bench/harness/settings.js';
import { gate, worstOf } from '../../bench/stats/gate.js';
import { median } from '../../bench/stats/quantile.js';
import { seeded } from '../../bench/stats/random.js';
import { pairedRatio } from '../../bench/stats/ratio.js';
import { machine, normal, simulate } from './simulation.js';

describe('on a simulated noisy machine', () => {
  test.each([
    ['alone', {}],
    ['with three pairs', { pairs: { first: 3, undecided: 3, suspect: 9 } }],
    ['while the machine slows', { drift: 0.02 }],
    ['while the machine speeds up', { drift: -0.002 }],
    ['however long it is sampled', { maxSeconds: 200, thresholdPercent: 0, trials: 150 }],
    ['across 50 cases', { cases: 50, trials: 50 }],
    ['across 50 cases in duets', { cases: 50, duet: true, trials: 25 }],
  ])('identical code fails under 5 in 100 runs %s', async (_, scenario) => {
    const { slower, faster } = await simulate(scenario);
    expect(slower).toBeLessThan(0.05);
    expect(faster).toBeLessThan(0.05);
  });

  test('in duets at 2%, identical code fails well under once in 100 runs', async () => {
    expect((await simulate({ duet: true, trials: 1000 })).slower).toBeLessThan(0.005);
  });

  test.each([
    ['alone', {}],
    ['under drift', { drift: 0.02 }],
    ['in a quick run of eight cases', { cases: 8, pairs: MODES.quick.pairs, trials: 100 }],
    ['in one of 50 cases', { cases: 50, trials: 20 }],
    ['when it only waits, and the duet sees nothing', { duet: true, work: 1, wait: 1.2 }],
  ])('code a fifth slower is caught in 95 of 100 runs %s', async (_, scenario) => {
    expect((await simulate({ work: 1.2, ...scenario })).slower).toBeGreaterThanOrEqual(0.95);
  });

  test('duets catch 5% more work in 95 of 100 runs, each in under a minute', async () => {
    const { slower, seconds } = await simulate({ duet: true, work: 1.05 });
    expect(slower).toBeGreaterThanOrEqual(0.95);
    expect(Math.max(...seconds)).toBeLessThan(60);
    expect(median(seconds)).toBeLessThan(15);
  });

  test('a speed-up is called faster', async () => {
    expect((await simulate({ work: 0.7, trials: 200 })).faster).toBeGreaterThanOrEqual(0.95);
  });

  test('the time that an inconclusive case asks for settles it', async () => {
    const options = { pairs: MODES.full.pairs, thresholdPercent: 5, seed: 1 };
    const host = machine(1);
    const [{ plain }] = await gate([{ plain: host.plain(1) }], { ...options, nowMs: host.nowMs });
    expect(plain.verdict).toBe('inconclusive');
    const maxSeconds = 3 * plain.needs.seconds;
    const { inconclusive, seconds } = await simulate({ maxSeconds, trials: 50 });
    expect(inconclusive).toBeLessThan(0.3);
    expect(Math.max(...seconds)).toBeLessThan(maxSeconds + 3);
  });

  test.each([3, 5, 10, 20])(
    'the interval from %i pairs holds the true ratio about 95 times in 100',
    (pairs) => {
      const random = seeded(pairs);
      const draw = (cost) => Array.from({ length: pairs }, () => cost * Math.exp(0.1 * normal(random)));
      const intervals = Array.from({ length: 2000 }, () => pairedRatio(draw(3), draw(2)));
      const coverage = intervals.filter(({ low, high }) => low < 1.5 && 1.5 < high).length / intervals.length;
      expect(coverage).toBeGreaterThan(0.93);
      expect(coverage).toBeLessThan(0.97);
    },
  );
});

describe('the decision', () => {
  const options = { pairs: MODES.full.pairs, thresholdPercent: 5, seed: 1 };
  const steady = (head) => async () => ({ base: 1, head });
  const verdictOf = async (cases, changes = {}) => worstOf(await gate(cases, { ...options, ...changes }));

  test('a certain difference below the threshold is the same', async () => {
    expect(await verdictOf([{ plain: steady(1.04) }])).toBe('same');
    expect(await verdictOf([{ plain: steady(1.04) }], { thresholdPercent: 3 })).toBe('slower');
  });

  test('one slower case outweighs any faster ones, and one slower measure the other', async () => {
    expect(await verdictOf([0.1, 1.5, 1].map((head) => ({ plain: steady(head) })))).toBe('slower');
    expect(await verdictOf([{ plain: steady(0.5), duet: steady(1.5) }])).toBe('slower');
    expect(await verdictOf([{ plain: steady(1.5), duet: steady(0.5) }])).toBe('slower');
  });

  test('each side leads one of every two pairs, and a decided case gets no more', async () => {
    let leaders = '';
    const plain = async ([leader]) => {
      leaders += leader[0];
      return { base: 1, head: 1 };
    };
    await gate([{ plain }], { ...options, maxSeconds: 1000 });
    expect(leaders).toMatch(/^(bh|hb){3}$/);
  });

  test('when the time runs out between two looks, the pairs since the last one do not count', async () => {
    let pairs = 0;
    const plain = async () => ({ base: 1, head: ++pairs % 2 ? 2 : 0.5 });
    const nowMs = () => (pairs > 12 ? 1e9 : pairs);
    const [judged] = await gate([{ plain }], { ...options, maxSeconds: 1, nowMs });
    expect([pairs, judged.plain.first.head.length, judged.plain.more.head.length]).toEqual([13, 6, 4]);
  });
});

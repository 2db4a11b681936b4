import { describe, expect, test } from 'vitest';
import { gate } from '../../bench/stats/gate.js';
import { seeded } from '../../bench/stats/random.js';
import { pairedRatio } from '../../bench/stats/ratio.js';

const normal = (random) => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());

/** A shared machine: 8% jitter, a load that wanders, and one run in twenty interrupted for up to twice its time. */
function machine(seed, driftPerRun) {
  const random = seeded(seed);
  let runs = 0;
  let load = 0;
  return (cost) => {
    load = 0.9 * load + 0.02 * normal(random);
    const interruption = random() < 0.05 ? 1 + 2 * random() : 1;
    return cost * Math.exp(0.08 * normal(random) + load) * interruption * (1 + driftPerRun * runs++);
  };
}

/** The share of simulated comparisons that ended in each verdict. `factor` applies to the first case's head. */
async function verdicts({ trials = 1000, cases = 1, factor = 1, drift = 0, pairs = 20 }) {
  const shares = { slower: 0, inconclusive: 0, faster: 0, same: 0 };
  for (let trial = 0; trial < trials; trial++) {
    const time = machine(1_000_003 * (trial + 1), drift);
    const measures = Array.from(
      { length: cases },
      (_, index) => (side) => time(index === 0 && side === 'head' ? factor : 1),
    );
    shares[(await gate(measures, { pairs, thresholdPercent: 5, seed: trial })).verdict] += 1 / trials;
  }
  return shares;
}

describe('on a simulated noisy machine', () => {
  test.each([
    ['alone', {}],
    ['with three pairs', { pairs: 3 }],
    ['while the machine slows', { drift: 0.02 }],
    ['while the machine speeds up', { drift: -0.005 }],
    ['across 50 cases', { cases: 50, trials: 200 }],
    ['across 50 cases with drift, in a quick run', { cases: 50, drift: 0.01, pairs: 10, trials: 200 }],
  ])('identical code fails under 5 in 100 runs %s', async (_, scenario) => {
    const { slower, faster } = await verdicts(scenario);
    expect(slower).toBeLessThan(0.05);
    expect(faster).toBeLessThan(0.05);
  });

  test.each([
    ['alone', {}],
    ['under drift', { drift: 0.02 }],
    ['in a quick run of eight cases', { cases: 8, pairs: 10, trials: 500 }],
    ['in one of 50 cases', { cases: 50, trials: 200 }],
  ])('code a fifth slower is caught in 95 of 100 runs %s', async (_, scenario) => {
    expect((await verdicts({ ...scenario, factor: 1.2 })).slower).toBeGreaterThanOrEqual(0.95);
  });

  test('a speed-up is called faster', async () => {
    expect((await verdicts({ factor: 0.7, trials: 200 })).faster).toBeGreaterThanOrEqual(0.95);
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
  const options = { pairs: 10, thresholdPercent: 5, seed: 1 };
  const steady = (factor) => (side) => (side === 'head' ? factor : 1);

  test('a certain difference below the threshold is the same', async () => {
    expect((await gate([steady(1.04)], options)).verdict).toBe('same');
    expect((await gate([steady(1.04)], { ...options, thresholdPercent: 3 })).verdict).toBe('slower');
  });

  test('a slowdown that the rerun does not show is not one', async () => {
    let runs = 0;
    const { verdict, judgements } = await gate([(side) => (runs++ < 20 && side === 'head' ? 2 : 1)], options);
    expect(verdict).toBe('same');
    expect(judgements[0].rerun.head).toHaveLength(20);
  });

  test('one slower case outweighs any faster ones', async () => {
    expect((await gate([steady(0.1), steady(1.5), steady(1)], options)).verdict).toBe('slower');
  });

  test('each side leads one of every two pairs', async () => {
    const order = [];
    const measure = (side) => {
      order.push(side[0]);
      return 1;
    };
    await gate([measure], options);
    expect(order.join('')).toMatch(/^(bhhb|hbbh){5}$/);
  });
});

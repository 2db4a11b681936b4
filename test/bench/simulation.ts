import { MODES } from '../../bench/harness/settings.js';
import { gate, worstOf } from '../../bench/stats/gate.js';
import { seeded } from '../../bench/stats/random.js';

const COMMAND_MS = 300;

export const normal = (random) => Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());

/**
 * A shared machine: jitter, a load that wanders, and one run in twenty interrupted for up to twice its time. The
 * ratio of a pair varies by about 30%, and that of a duet by 1.6%. What a duet's slower side does after the other
 * has ended has the machine's full noise, and runs a tenth faster for having the caches to itself.
 */
export function machine(seed, driftPerRun = 0) {
  const random = seeded(seed);
  let runs = 0;
  let load = 0;
  let clockMs = 0;
  const pace = () => {
    load = 0.9 * load + 0.02 * normal(random);
    const interruption = random() < 0.05 ? 1 + 2 * random() : 1;
    return COMMAND_MS * Math.exp(0.15 * normal(random) + load) * interruption * (1 + driftPerRun * runs++);
  };
  const pair = (order, timeOf) => {
    const times = Object.fromEntries(order.map((side) => [side, timeOf(side)]));
    clockMs += times.base + times.head;
    return Promise.resolve(times);
  };
  return {
    nowMs: () => clockMs,
    plain: (factor) => (order) => pair(order, (side) => pace() * (side === 'head' ? factor : 1)),
    duet: (factor) => (order) => {
      const [shared, together] = [pace(), Math.min(1, factor)];
      const tail = (side) => ((side === 'head' ? factor : 1) - together) * 0.9 * pace();
      return pair(order, (side) => together * shared * Math.exp(0.0113 * normal(random)) + tail(side));
    },
  };
}

/** The share of comparisons that ended in each verdict. `work` and `wait` apply to the first case's head. */
export async function simulate({
  trials = 400,
  cases = 1,
  work = 1,
  wait = 1,
  drift = 0,
  duet = false,
  ...options
}) {
  const outcome = { slower: 0, inconclusive: 0, faster: 0, same: 0, seconds: [] };
  for (let trial = 0; trial < trials; trial++) {
    const host = machine(1_000_003 * (trial + 1), drift);
    const measures = Array.from({ length: cases }, (_, index) => ({
      plain: host.plain(index === 0 ? work * wait : 1),
      duet: duet ? host.duet(index === 0 ? work : 1) : undefined,
    }));
    const defaults = {
      pairs: MODES.full.pairs,
      thresholdPercent: duet ? 2 : 5,
      seed: trial,
      nowMs: host.nowMs,
    };
    outcome[worstOf(await gate(measures, { ...defaults, ...options }))] += 1 / trials;
    outcome.seconds.push(host.nowMs() / 1000);
  }
  return outcome;
}

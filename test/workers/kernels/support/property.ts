import fc from 'fast-check';
import { test } from 'vitest';

const seconds = Number(process.env.FUZZ_SECONDS ?? 0);
const seed = Number(process.env.FUZZ_SEED ?? 1);

/** A test of `numRuns` seeded cases, or of as many as fit in the time that scripts/fuzz.js gives. */
export function property(name, numRuns, checked) {
  test(name, { timeout: 60_000 + seconds * 2000 }, () => {
    if (seconds === 0) return fc.assert(checked, { seed, numRuns });
    const result = fc.check(checked, { seed, numRuns: 1e9, interruptAfterTimeLimit: seconds * 1000 });
    if (result.failed) throw new Error(fc.defaultReportMessage(result), { cause: result.errorInstance });
    console.log(`${name}: ${result.numRuns} cases`);
  });
}

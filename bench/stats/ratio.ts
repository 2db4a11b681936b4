import jStat from 'jstat';

export const ALPHA = 0.05;
const TRIMMED_SHARE = 0.2;
/** With fewer pairs, trimming costs more degrees of freedom than it is worth. */
const FEWEST_PAIRS_TO_TRIM = 8;

/** A single pair has no interval. */
export interface Ratio {
  value: number;
  low?: number;
  high?: number;
}

/**
 * How many times larger `numerators` are than the `denominators` measured beside them, with a confidence
 * interval at level 1 - `alpha`. It is Student's interval on the trimmed mean of the logarithms: pairing
 * cancels the state of the machine, and trimming the runs that something else interrupted.
 */
export function pairedRatio(
  numerators: readonly number[],
  denominators: readonly number[],
  alpha: number = ALPHA,
): Ratio {
  const logs = numerators.map((value, index) => Math.log(value / (denominators[index] as number)));
  const cut = logs.length < FEWEST_PAIRS_TO_TRIM ? 0 : Math.floor(logs.length * TRIMMED_SHARE);
  const kept = logs.sort((a, b) => a - b).slice(cut, logs.length - cut);
  const centre = jStat.mean(kept);
  if (kept.length < 2) return { value: Math.exp(centre) };

  // The error of a trimmed mean comes from the winsorised sample; that of the kept values would be too small.
  const [least, most] = [kept[0], kept.at(-1)] as [number, number];
  const winsorised = logs.map((log) => Math.min(most, Math.max(least, log)));
  const standardError = Math.sqrt(jStat.sumsqerr(winsorised) / (kept.length * (kept.length - 1)));
  // Two noisy pairs can give a margin whose exponential is Infinity, which JSON cannot hold.
  const margin = Math.min(jStat.studentt.inv(1 - alpha / 2, kept.length - 1) * standardError, Math.log(1e6));
  return { value: Math.exp(centre), low: Math.exp(centre - margin), high: Math.exp(centre + margin) };
}

// The decision of `compare`. It knows nothing of processes, so tests can feed it simulated times.
import { type Random, seeded } from './random.js';
import { ALPHA, pairedRatio, type Ratio } from './ratio.js';

/** In the order in which they decide the verdict of a whole comparison. */
export const VERDICTS = ['slower', 'inconclusive', 'faster', 'same'] as const;
const RERUN_FACTOR = 2;

export type Verdict = (typeof VERDICTS)[number];
export type Side = 'base' | 'head';
export type Pairs = Record<Side, number[]>;
/** Measures one side of one case once. */
export type Measure = (side: Side) => number | Promise<number>;

export interface GateOptions {
  pairs: number;
  thresholdPercent: number;
  seed: number;
  /** Told of the runs ahead as they become known. */
  expect?: (runs: number) => void;
}

export interface Judgement {
  verdict: Verdict;
  /** Head over base; from the rerun alone, where there was one. */
  ratio: Ratio;
  first: Pairs;
  rerun?: Pairs;
}

/**
 * The first pass only picks suspects, and generously. The verdict on a suspect comes from fresh pairs, at a
 * level shared among the suspects, so the chance of any false `slower` stays below ALPHA / 2 however many
 * cases there are. Both passes have a fixed length: sampling until a difference shows would find one.
 */
export async function gate(
  cases: readonly Measure[],
  options: GateOptions,
): Promise<{ verdict: Verdict; judgements: Judgement[] }> {
  const random = seeded(options.seed);
  const band = 1 + options.thresholdPercent / 100;
  const measureAll = (measures: readonly Measure[], pairs: number): Promise<Pairs[]> => {
    options.expect?.(measures.length * pairs * 2);
    return interleave(measures, pairs, random);
  };

  const judgements: Judgement[] = (await measureAll(cases, options.pairs)).map((first) => ({
    ...judge(first, band, cases.length),
    first,
  }));
  const isSuspect = judgements.map(({ verdict, ratio }) => ratio.value > band || verdict === 'faster');
  const reruns = await measureAll(
    cases.filter((_, index) => isSuspect[index]),
    options.pairs * RERUN_FACTOR,
  );
  for (const [index, suspect] of judgements.filter((_, at) => isSuspect[at]).entries()) {
    const rerun = reruns[index] as Pairs;
    const second = judge(rerun, band, reruns.length);
    const isReversed = second.verdict === (suspect.ratio.value > 1 ? 'faster' : 'slower');
    Object.assign(suspect, second, { rerun }, isReversed && { verdict: 'inconclusive' });
  }
  const verdict = VERDICTS.find((each) => judgements.some((judgement) => judgement.verdict === each));
  return { verdict: verdict ?? 'inconclusive', judgements };
}

function judge({ base, head }: Pairs, band: number, testCount: number): { verdict: Verdict; ratio: Ratio } {
  const ratio = pairedRatio(head, base, ALPHA / testCount);
  const { value, low = 0, high = Infinity } = ratio;
  if (low > 1 && value > band) return { verdict: 'slower', ratio };
  if (high < 1 && value < 1 / band) return { verdict: 'faster', ratio };
  return { verdict: low >= 1 / band && high <= band ? 'same' : 'inconclusive', ratio };
}

/**
 * Of every two pairs, each side leads one, which cancels steady drift. A coin picks who leads first, so that
 * nothing periodic on the machine can keep step with one side.
 */
async function interleave(measures: readonly Measure[], pairs: number, random: Random): Promise<Pairs[]> {
  const tracks = measures.map((measure) => ({
    measure,
    baseLeads: true,
    base: [] as number[],
    head: [] as number[],
  }));
  for (let pair = 0; pair < pairs; pair++) {
    for (const track of tracks) {
      track.baseLeads = pair % 2 === 0 ? random() < 0.5 : !track.baseLeads;
      const order: Side[] = track.baseLeads ? ['base', 'head'] : ['head', 'base'];
      for (const side of order) track[side].push(await track.measure(side));
    }
  }
  return tracks.map(({ base, head }) => ({ base, head }));
}

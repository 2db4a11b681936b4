import { compilePattern } from '../../config/patterns/index.js';
import type { LineStage } from '../../workers/contract.js';
import { type Kernels, toggled } from '../../workers/kernels/index.js';
import { createLineTest } from '../../workers/text/search.js';
import type { MatchPlan } from './types.js';

export function createLineStage({ pattern, ignoreCase, invert }: MatchPlan, kernels: Kernels): LineStage {
  const test = createLineTest(compilePattern(pattern, ignoreCase), kernels);
  return (batch) => {
    const { matches, refused } = test(batch);
    // A refused line is passed on neither way.
    const hits = invert && refused ? toggled(batch, matches, refused.hits) : matches;
    const lines = hits.select(!invert);
    return { lines, isOwned: lines !== batch, rest: () => hits.select(invert), rejected: refused?.rejection };
  };
}

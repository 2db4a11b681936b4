import { compilePattern } from '../../config/patterns/index.js';
import type { LineStage } from '../../workers/contract.js';
import type { Kernels } from '../../workers/kernels/index.js';
import { Guard } from '../../workers/text/guard.js';
import { TextLines } from '../../workers/text/lines.js';
import { createPrefilter } from '../../workers/text/prefilter.js';
import type { MatchPlan } from './types.js';

export function createLineStage(stage: MatchPlan, kernels: Kernels): LineStage {
  const regex = compilePattern(stage.pattern, stage.ignoreCase);
  const prefilter = createPrefilter(regex, kernels);
  const guard = new Guard((text) => regex.test(text) !== stage.invert);
  return (batch) => {
    const candidates = prefilter(batch);
    if (candidates.length === 0) return { lines: stage.invert ? batch : candidates };
    const lines = new TextLines(stage.invert ? batch : candidates);
    const results = guard.map(lines.texts);
    const kept: number[] = [];
    for (let index = 0; index < results.length; index++) if (results[index] === true) kept.push(index);
    if (kept.length === results.length) return { lines: lines.bytes };
    return { lines: lines.select(kept), rejected: lines.rejection(results) };
  };
}

import type { StageOf } from '../../config/plan.js';
import { compilePattern } from '../../config/regex/index.js';
import type { Kernels } from '../kernels/index.js';
import { Guard } from './guard.js';
import type { LineStage } from './stage.js';
import { TextLines } from './text/lines.js';
import { createPrefilter } from './text/prefilter.js';

export function createMatch(stage: StageOf<'match'>, kernels: Kernels): LineStage {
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

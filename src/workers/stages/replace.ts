import type { StageOf } from '../../config/plan.js';
import { compilePattern } from '../../config/regex/index.js';
import type { Kernels } from '../kernels/index.js';
import { Guard } from './guard.js';
import type { LineStage } from './stage.js';
import { TextLines } from './text/lines.js';
import { createPrefilter } from './text/prefilter.js';
import { rewrite } from './text/rewrite.js';
import { encodeWithStrays, keepStrays } from './text/stray-bytes.js';

export function createReplace(stage: StageOf<'replace'>, kernels: Kernels): LineStage {
  const regex = compilePattern(stage.pattern, stage.ignoreCase);
  const everywhere = new RegExp(regex, `${regex.flags}g`);
  const prefilter = createPrefilter(regex, kernels);
  const guard = new Guard((text) => text.replace(everywhere, stage.with));
  return (batch) => {
    if (prefilter(batch).length === 0) return { lines: batch };
    const lines = new TextLines(batch);
    keepStrays(lines);
    const results = guard.map(lines.texts);
    if (results.every((result, index) => result === lines.texts[index])) return { lines: batch };
    return { lines: rewrite(lines, results, encodeWithStrays), rejected: lines.rejection(results) };
  };
}

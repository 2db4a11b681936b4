import { compilePattern } from '../../config/patterns/index.js';
import type { LineStage } from '../../workers/contract.js';
import type { Kernels } from '../../workers/kernels/index.js';
import { Guard } from '../../workers/text/guard.js';
import { TextLines } from '../../workers/text/lines.js';
import { createPrefilter } from '../../workers/text/prefilter.js';
import { rewrite } from '../../workers/text/rewrite.js';
import { encodeWithStrays, keepStrays } from './stray-bytes.js';
import type { ReplacePlan } from './types.js';

export function createLineStage(stage: ReplacePlan, kernels: Kernels): LineStage {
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

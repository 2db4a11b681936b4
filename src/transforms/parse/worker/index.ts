import type { LineStage } from '../../../workers/contract.js';
import { Guard } from '../../../workers/text/guard.js';
import { TextLines } from '../../../workers/text/lines.js';
import { TextWriter } from '../../../workers/text/writer.js';
import type { ParsePlan } from '../types.js';
import { patternParser } from './pattern.js';

export { createFieldStep } from './presets.js';

export function createLineStage(stage: ParsePlan): LineStage {
  const { pattern } = stage;
  const types = new Map(Object.entries(stage.types));
  const guard = new Guard(patternParser(pattern, types));
  return (batch) => {
    const lines = new TextLines(batch);
    const results = guard.map(lines.texts);
    const json = new TextWriter();
    for (let index = 0; index < results.length; index++) {
      const result = results[index];
      if (typeof result === 'string') json.add(result, lines.isAscii(index));
    }
    return { lines: json.finish(), rejected: lines.rejection(results) };
  };
}

import type { StageOf } from '../../config/plan.js';
import { isParsePreset, type ParsePreset } from '../../config/regex/index.js';
import type { Kernels } from '../kernels/index.js';
import { Guard } from './guard.js';
import { combinedParser } from './parse/combined.js';
import type { FieldTypes, LineParser } from './parse/fields.js';
import { logfmtParser } from './parse/logfmt.js';
import { patternParser } from './parse/pattern.js';
import { syslogParser } from './parse/syslog.js';
import type { LineStage } from './stage.js';
import { TextLines } from './text/lines.js';
import { TextWriter } from './text/writer.js';

const PRESETS: Record<ParsePreset, (types: FieldTypes) => LineParser> = {
  syslog: syslogParser,
  combined: combinedParser,
  logfmt: logfmtParser,
};

export function createParse(stage: StageOf<'parse'>, _kernels?: Kernels): LineStage {
  const { pattern } = stage;
  const types = new Map(Object.entries(stage.types));
  const guard = new Guard(isParsePreset(pattern) ? PRESETS[pattern](types) : patternParser(pattern, types));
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

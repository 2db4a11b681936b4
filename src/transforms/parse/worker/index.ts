import type { LineStage } from '../../../workers/contract.js';
import { Guard } from '../../../workers/text/guard.js';
import { TextLines } from '../../../workers/text/lines.js';
import { TextWriter } from '../../../workers/text/writer.js';
import type { ParsePlan, Preset } from '../types.js';
import { isPreset } from '../types.js';
import { combinedParser } from './combined.js';
import type { FieldTypes, LineParser } from './fields.js';
import { logfmtParser } from './logfmt.js';
import { patternParser } from './pattern.js';
import { syslogParser } from './syslog.js';

const PARSERS: Record<Preset, (types: FieldTypes) => LineParser> = {
  syslog: syslogParser,
  combined: combinedParser,
  logfmt: logfmtParser,
};

export function createLineStage(stage: ParsePlan): LineStage {
  const { pattern } = stage;
  const types = new Map(Object.entries(stage.types));
  const guard = new Guard(isPreset(pattern) ? PARSERS[pattern](types) : patternParser(pattern, types));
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

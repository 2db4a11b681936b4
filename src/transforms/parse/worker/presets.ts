import { messageOf } from '../../../base/error.js';
import type { FieldStep } from '../../../workers/kernels/kernels.js';
import { Refusal } from '../../../workers/text/lines.js';
import { isPreset, type ParsePlan, type Preset } from '../types.js';
import { combinedParser } from './combined.js';
import type { FieldTypes, LineParser } from './fields.js';
import { logfmtParser } from './logfmt.js';
import { syslogParser } from './syslog.js';

/** The twins of the kernel's scanners. They have no time guard: each must stay linear in the length of a line. */
const PARSERS: Record<Preset, (types: FieldTypes) => LineParser> = {
  syslog: syslogParser,
  combined: combinedParser,
  logfmt: logfmtParser,
};

export function createFieldStep(stage: ParsePlan): FieldStep | undefined {
  const preset = stage.pattern;
  if (!isPreset(preset)) return undefined;
  const types = new Map(Object.entries(stage.types));
  const parser = PARSERS[preset](types);
  const parseLine: LineParser = (text) => {
    try {
      return parser(text);
    } catch (error) {
      return new Refusal(`it is too long for this preset (${messageOf(error)})`);
    }
  };
  return { kind: 'scan', format: { preset, types, parseLine } };
}

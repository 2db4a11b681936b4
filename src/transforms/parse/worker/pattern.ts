import { compilePattern, groupNames } from '../../../config/patterns/index.js';
import { Refusal } from '../../../workers/text/lines.js';
import { type FieldTypes, field, type LineParser, toJsonLine } from './fields.js';

const NO_MATCH = new Refusal('it does not match the pattern');

export function patternParser(pattern: string, types: FieldTypes): LineParser {
  const regex = compilePattern(pattern);
  const names = groupNames(pattern);
  const fields = names.map((name) => field(name, types));
  return (text) => {
    const groups = regex.exec(text)?.groups;
    if (!groups) return NO_MATCH;
    const values = names.map((name) => groups[name]);
    return toJsonLine(fields, values);
  };
}

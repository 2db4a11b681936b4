import type { Image } from '../image.js';
import type { TextFormat } from '../kernels.js';
import { BOOLEANS, FACILITIES, FIELD_NAMES, FIELD_TYPES, MONTHS, SEVERITIES } from '../presets.js';
import type { FieldTree } from './fields.js';

// As in assembly/presets/record.ts and logfmt.ts.
const SCANNER = { combined: 0, syslog: 1, logfmt: 2, line: 3, cri: 4 };
const MAX_PAIRS = 256;
const KEY_SLOTS = 1024;

/** Writes the `Preset` record of assembly/presets/record.ts, once `fields` holds all that the steps read. */
export function writePreset(
  image: Image,
  fields: FieldTree,
  { preset, types }: TextFormat,
  spare: number,
): number {
  const wanted = image.addRecord([...fields.topLevel, 0]);
  for (const [name, type] of types) fields.setType(name, FIELD_TYPES.indexOf(type) + 1);
  const isSyslog = preset === 'syslog';
  const isLogfmt = preset === 'logfmt';
  return image.addRecord([
    SCANNER[preset],
    spare,
    wanted,
    fields.blank(),
    fields.dictionary(
      [...BOOLEANS].flatMap(([word, value]) => spellings(word).map((one) => [one, Number(value)])),
    ),
    isSyslog ? fields.dictionary(MONTHS.map((month, index) => [month, index])) : 0,
    isSyslog ? fields.dictionary(FACILITIES) : 0,
    isSyslog ? fields.dictionary(SEVERITIES) : 0,
    isLogfmt ? fields.blank(MAX_PAIRS) : 0,
    isLogfmt ? image.reserve(KEY_SLOTS * 4) : 0,
    ...FIELD_NAMES[preset].map((name) => fields.inside(fields.line, name)),
  ]);
}

/** The usual mixes of case. The twin knows the others. */
function spellings(word: string): string[] {
  return [word, word.toUpperCase(), word.charAt(0).toUpperCase() + word.slice(1)];
}

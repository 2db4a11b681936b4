import { MAX_PRIORITY } from '../../../workers/kernels/presets.js';
import { Refusal } from '../../../workers/text/lines.js';
import {
  asNumberOrString,
  type Field,
  type FieldTypes,
  field,
  type LineParser,
  toJsonLine,
} from './fields.js';

const NOT_LOGFMT = new Refusal('it is not logfmt (expected key=value pairs, with quotes closed)');

const DOUBLE_QUOTED = String.raw`"([^"\\]*(?:\\.[^"\\]*)*)"`;
/** An apostrophe between letters closes nothing. Unless another ends a word, the first is plain text. */
const SINGLE_QUOTED = String.raw`'([^'\\]*(?:(?:\\.|(?<=[A-Za-z])'(?=[A-Za-z]))[^'\\]*)*)'`;
/** `key`, `key=`, `key=value` or `key="quoted value"`, with the white space around it. */
const PAIR = new RegExp(
  String.raw`[ \t]*([^ \t="]+)(?:=(?:${DOUBLE_QUOTED}|${SINGLE_QUOTED}|(?!")([^ \t]*)))?(?:[ \t]+|$)`,
  'sy',
);
/** Firewalls send their pairs straight after the priority of syslog. */
const PRIORITY = /^<(\d{1,3})>/;
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', b: '\b', f: '\f' };

export function logfmtParser(types: FieldTypes): LineParser {
  return (text) => {
    const places = new Map<string, number>();
    const fields: Field[] = [];
    const values: string[] = [];
    let hasValue = false;
    PAIR.lastIndex = 0;
    const priority = PRIORITY.exec(text);
    if (priority && Number(priority[1]) <= MAX_PRIORITY) {
      places.set('priority', 0);
      fields.push(field('priority', types, asNumberOrString));
      values.push(priority[1] as string);
      PAIR.lastIndex = priority[0].length;
    }
    while (PAIR.lastIndex < text.length) {
      const pair = PAIR.exec(text);
      if (!pair) return NOT_LOGFMT;
      const name = pair[1] as string;
      const value = unquote(pair[2], '"') ?? unquote(pair[3], "'") ?? pair[4];
      // Of duplicate keys the last counts.
      const place = places.get(name) ?? fields.length;
      places.set(name, place);
      fields[place] = field(name, types, value === undefined ? asWritten : undefined);
      values[place] = value ?? 'true';
      hasValue ||= value !== undefined;
    }
    // Any sentence would pass as a row of bare keys.
    return hasValue ? toJsonLine(fields, values) : NOT_LOGFMT;
  };
}

function asWritten(json: string): string {
  return json;
}

function unquote(value: string | undefined, quote: string): string | undefined {
  if (!value?.includes('\\')) return value;
  return value.replace(
    /\\(?:u([\da-fA-F]{4})|(["'\\/nrtbf]))/g,
    (written, hex: string | undefined, letter: string) => {
      if (hex) return String.fromCharCode(Number.parseInt(hex, 16));
      return letter === "'" && quote !== "'" ? written : (ESCAPES[letter] ?? letter);
    },
  );
}

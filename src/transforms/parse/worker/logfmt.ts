import { Refusal } from '../../../workers/text/lines.js';
import { type Field, type FieldTypes, field, type LineParser, toJsonLine } from './fields.js';

const NOT_LOGFMT = new Refusal('it is not logfmt (expected key=value pairs, with quotes closed)');

/** `key`, `key=`, `key=value` or `key="quoted value"`, with the white space around it. */
const PAIR = /[ \t]*([^ \t="]+)(?:=(?:"([^"\\]*(?:\\.[^"\\]*)*)"|(?!")([^ \t]*)))?(?:[ \t]+|$)/sy;
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', b: '\b', f: '\f' };

export function logfmtParser(types: FieldTypes): LineParser {
  return (text) => {
    const places = new Map<string, number>();
    const fields: Field[] = [];
    const values: string[] = [];
    let hasValue = false;
    for (PAIR.lastIndex = 0; PAIR.lastIndex < text.length; ) {
      const pair = PAIR.exec(text);
      if (!pair) return NOT_LOGFMT;
      const name = pair[1] as string;
      const value = pair[2] === undefined ? pair[3] : unquote(pair[2]);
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

function unquote(value: string): string {
  if (!value.includes('\\')) return value;
  return value.replace(
    /\\(?:u([\da-fA-F]{4})|(["\\/nrtbf]))/g,
    (_, hex: string | undefined, letter: string) =>
      hex ? String.fromCharCode(Number.parseInt(hex, 16)) : (ESCAPES[letter] ?? letter),
  );
}

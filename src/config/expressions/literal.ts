import type { Cursor } from './cursor.js';
import type { JsonValue } from './expression.js';

const CONSTANT = String.raw`(?:true|false|null)(?![\p{L}\p{M}\p{N}_$@.[-])`;
const NUMBER = String.raw`-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?(?![\p{L}\p{N}_.])`;

export function startsLiteral(cursor: Cursor): boolean {
  return (cursor.peek(/["'\u201c\u201d\u2018\u2019[{\d+-]/y) ?? cursor.peek(CONSTANT)) !== undefined;
}

/** Reads one JSON value. `JSON.parse` would not say where it ends, or where it went wrong. */
export function readLiteral(cursor: Cursor): JsonValue {
  if (cursor.skipSpace().peek(/["'\u201c\u201d\u2018\u2019]/y)) return readString(cursor);
  if (cursor.take(/\[/y)) return readItems(cursor, ']', () => readLiteral(cursor));
  if (cursor.take(/\{/y)) return Object.fromEntries(readItems(cursor, '}', () => readMember(cursor)));
  const scalar = cursor.take(CONSTANT) ?? cursor.take(NUMBER);
  if (scalar !== undefined) return JSON.parse(scalar) as JsonValue;
  if (cursor.peek(/[\d+-]/y)) {
    cursor.fail('this is not a JSON number such as 500, -1.5 or 2e3; text goes in double quotes');
  }
  const word = cursor.peek(/\p{L}[\p{L}\p{N}_-]{0,40}/uy);
  if (word !== undefined) cursor.fail(`text goes in double quotes: write "${word}"`);
  return cursor.expected('a JSON value');
}

export function readString(cursor: Cursor): string {
  const start = cursor.column;
  if (cursor.peek(/['\u2018\u2019]/y)) cursor.fail('text goes in double quotes, not single quotes');
  if (cursor.peek(/[\u201c\u201d]/y)) cursor.fail('text goes in straight double quotes ("), not curly ones');
  if (!cursor.take(/"/y)) cursor.expected('text in double quotes');
  while (cursor.take(/[ !#-[\]-\uffff]+|\\["\\/bfnrt]|\\u[\da-fA-F]{4}/y));
  if (cursor.take(/"/y)) return JSON.parse(cursor.text.slice(start, cursor.column)) as string;
  if (cursor.atEnd) cursor.fail('this text has no closing double quote', start);
  if (cursor.peek(/\\/y)) cursor.fail('this is not a JSON escape; write \\\\ for a backslash');
  return cursor.fail('a control character in text must be an escape, such as \\n or \\t');
}

function readMember(cursor: Cursor): [string, JsonValue] {
  const key = readString(cursor.skipSpace());
  if (!cursor.skipSpace().take(/:/y)) cursor.expected("':'");
  return [key, readLiteral(cursor)];
}

function readItems<Item>(cursor: Cursor, closer: ']' | '}', readItem: () => Item): Item[] {
  const close = closer === ']' ? /\]/y : /\}/y;
  return cursor.nested(() => {
    const items: Item[] = [];
    if (cursor.skipSpace().take(close)) return items;
    do items.push(readItem());
    while (cursor.skipSpace().take(/,/y));
    if (!cursor.take(close)) cursor.expected(`',' or '${closer}'`);
    return items;
  });
}

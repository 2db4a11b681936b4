// `JSON.parse` forgets how a value was written, so `pick` walks the text of a line that it has accepted.
// The text is Latin-1, one character for each byte, so that invalid UTF-8 is copied like anything else.
import { type Selection, selectionOf } from './selection.js';

/** The output for one line of valid JSON, with the line's own ending. */
export function selectFields(line: string, selection: Selection): Buffer {
  const start = skipSpace(line, 0);
  const picked = line[start] === '{' ? selectInside(line, start, selection) : undefined;
  return Buffer.from(`${picked ?? '{}'}${line.endsWith('\r\n') ? '\r\n' : '\n'}`, 'latin1');
}

/** The text of the value at a path, in a line of valid JSON. */
export function valueAt(line: string, path: string[]): string | undefined {
  let start: number | undefined = skipSpace(line, 0);
  if (line[start] !== '{') return undefined;
  for (const key of path) {
    if (line[start] !== '{' && line[start] !== '[') return undefined;
    start = findValues(line, start, selectionOf([[key]])).get(key);
    if (start === undefined) return undefined;
  }
  return line.slice(start, valueEnd(line, start));
}

function selectInside(line: string, open: number, selection: Selection): string | undefined {
  const isArray = line[open] === '[';
  if (!isArray && line[open] !== '{') return undefined;
  const starts = findValues(line, open, selection);
  const parts: string[] = [];
  for (const [key, inner] of selection.fields) {
    const start = starts.get(key);
    if (start === undefined) continue;
    const value =
      inner.fields.size > 0 ? selectInside(line, start, inner) : line.slice(start, valueEnd(line, start));
    if (value === undefined) continue;
    parts.push(isArray ? value : `${Buffer.from(JSON.stringify(key)).toString('latin1')}:${value}`);
  }
  if (parts.length === 0) return undefined;
  return isArray ? `[${parts.join(',')}]` : `{${parts.join(',')}}`;
}

/** Where the last value of each selected key starts, in the object or array at `open`. */
function findValues(line: string, open: number, selection: Selection): Map<string, number> {
  const starts = new Map<string, number>();
  for (const { key, start } of membersOf(line, open)) if (selection.fields.has(key)) starts.set(key, start);
  return starts;
}

/** `start` and `end` are those of the value. An element's key is its index, and takes no room. */
export type Member = { key: string; keyStart: number; keyEnd: number; start: number; end: number };

export function membersOf(line: string, open: number): Member[] {
  const members: Member[] = [];
  const isObject = line[open] === '{';
  for (let at = skipSpace(line, open + 1); line[at] !== '}' && line[at] !== ']'; ) {
    const keyEnd = isObject ? stringEnd(line, at) : at;
    const key = isObject ? decodeKey(line.slice(at, keyEnd)) : String(members.length);
    const start = isObject ? skipSpace(line, skipSpace(line, keyEnd) + 1) : at;
    const end = valueEnd(line, start);
    members.push({ key, keyStart: at, keyEnd, start, end });
    at = skipSpace(line, end);
    if (line[at] === ',') at = skipSpace(line, at + 1);
  }
  return members;
}

function decodeKey(quoted: string): string {
  if (!/[\\\x80-\xff]/.test(quoted)) return quoted.slice(1, -1);
  return JSON.parse(Buffer.from(quoted, 'latin1').toString()) as string;
}

/** Counts brackets instead of recursing, so any depth is safe. */
export function valueEnd(line: string, start: number): number {
  let at = start;
  if (!'"[{'.includes(line.charAt(at))) {
    while (!',]} \t\r\n'.includes(line.charAt(at))) at++;
    return at;
  }
  let depth = 0;
  do {
    const character = line[at];
    if (character === '{' || character === '[') depth++;
    else if (character === '}' || character === ']') depth--;
    at = character === '"' ? stringEnd(line, at) : at + 1;
  } while (depth > 0);
  return at;
}

function stringEnd(line: string, open: number): number {
  let at = open + 1;
  while (line[at] !== '"') at += line[at] === '\\' ? 2 : 1;
  return at + 1;
}

export function skipSpace(line: string, from: number): number {
  let at = from;
  while (line[at] === ' ' || line[at] === '\t' || line[at] === '\r') at++;
  return at;
}

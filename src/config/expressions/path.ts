import { didYouMean, quote } from '../../base/quote.js';
import { patternFor } from './classes.js';
import { Cursor } from './cursor.js';
import { BUILT_INS, type BuiltIn, type Path } from './expression.js';
import { readString } from './literal.js';

const MAX_KEYS = 32;

/** In an expression a bare key is a word. In a path on its own it is all up to the next separator. */
const WORD_KEY = String.raw`[\p{L}\p{M}\p{N}_$@]+`;
const PLAIN_KEY = String.raw`^[\p{L}_$@][\p{L}\p{N}_$@]*$`;
const LOOSE_KEY = /[^.[\]"'`*][^.[\]"`]*/y;

/** The keys of a path as `pick` takes it: `req.headers.x-id`, `["a.b"]`, `tags[0]`. */
export function parsePath(text: string): string[] {
  const cursor = new Cursor(text.trimEnd()).skipSpace();
  const path = readKeys(cursor, LOOSE_KEY);
  if (!cursor.atEnd) cursor.expected("'.', '[' or the end of the path");
  return path;
}

/** A path on its own that may be a built-in. */
export function parseAnyPath(text: string): Path {
  return readBuiltIn(new Cursor(text.trimEnd()).skipSpace(), /%.*/sy) ?? parsePath(text);
}

export function builtInOf(text: string): BuiltIn | undefined {
  return BUILT_INS.find((name) => name === text.trim());
}

/** Whether a path is the other, or lies inside it. */
export function startsWith(path: readonly string[], outer: readonly string[]): boolean {
  return outer.every((key, index) => key === path[index]);
}

function readBuiltIn(cursor: Cursor, pattern: RegExp): BuiltIn | undefined {
  const { column } = cursor;
  const name = cursor.take(pattern);
  if (name === undefined) return undefined;
  const hint = (): string => didYouMean(name, BUILT_INS) || `; there are ${BUILT_INS.join(', ')}`;
  return builtInOf(name) ?? cursor.fail(`unknown path ${quote(name)}${hint()}`, column);
}

/** Reads a path inside an expression. */
export function readPath(cursor: Cursor): Path {
  const builtIn = readBuiltIn(cursor, /%\w*/y);
  if (builtIn) return builtIn;
  const path = readKeys(cursor, WORD_KEY);
  const rest = cursor.peek(String.raw`(?:-[\p{L}\p{N}_]+)+`);
  if (rest !== undefined) {
    cursor.fail(`a key with a dash must be quoted: write [${JSON.stringify(path.at(-1) + rest)}]`);
  }
  return path;
}

/** A path as an expression has to write it. */
export function formatPath(path: Path): string {
  if (typeof path === 'string') return path;
  const keys = path.map((key) =>
    patternFor(key, PLAIN_KEY).test(key) ? `.${key}` : `[${JSON.stringify(key)}]`,
  );
  return keys.join('').replace(/^\./, '');
}

/** Reads the path and the `)` that follow the `(` of a function. */
export function readArgument(cursor: Cursor): Path {
  const path = readPath(cursor.skipSpace());
  if (!cursor.skipSpace().take(/\)/y)) cursor.expected("')'");
  return path;
}

function readKeys(cursor: Cursor, bareKey: RegExp | string): string[] {
  const path: string[] = [];
  cursor.take(/\./y);
  do {
    if (path.length === MAX_KEYS) cursor.fail(`a path has at most ${MAX_KEYS} keys`);
    path.push(readKey(cursor, bareKey));
  } while (cursor.take(/\./y) ?? cursor.peek(/\[/y));
  return path;
}

function readKey(cursor: Cursor, bareKey: RegExp | string): string {
  if (cursor.peek(/\[?[*]|\[\]/y)) cursor.fail('a path has no wildcards; name a key or an index');
  if (cursor.peek(/["']/y)) return readString(cursor);
  if (cursor.peek(/`/y)) {
    return cursor.take(/`[^`]*`/y)?.slice(1, -1) ?? cursor.fail('this key has no closing backtick');
  }
  if (!cursor.take(/\[/y)) return cursor.take(bareKey) ?? cursor.expected('the name of a field');
  const key = cursor.skipSpace().take(/\d+/y) ?? readString(cursor);
  if (!cursor.skipSpace().take(/\]/y)) cursor.expected("']'");
  return key;
}

// The small languages inside a config are checked here, so that no worker meets a bad one.
import { messageOf } from '../error.js';
import { configError, type LoadedConfig } from '../place.js';
import type { FieldType, Place, StageOptions } from '../plan.js';
import { printable } from '../printable.js';
import { didYouMean, quote, shorten } from '../quote.js';
import {
  checkPattern,
  groupNames,
  isParsePreset,
  PARSE_PRESETS,
  type PatternOptions,
} from '../regex/index.js';
import type { FieldTypeName, StagesByKey } from '../types.js';
import { ExpressionError, parsePath, parseWhere } from '../where/index.js';
import { listOf } from './values.js';

const FIELD_TYPES: Record<FieldTypeName, FieldType> = {
  string: 'string',
  number: 'number',
  float: 'number',
  integer: 'integer',
  int: 'integer',
  boolean: 'boolean',
  bool: 'boolean',
};

/** How much of an expression is shown on each side of a mistake. */
const CONTEXT_LENGTH = 50;

export function planLiterals(
  loaded: LoadedConfig,
  value: string | readonly string[],
  place: Place,
): string[] {
  const literals = listOf(value);
  const index = literals.findIndex((literal) => literal.includes('\n'));
  if (index < 0) return literals;
  const message = 'a literal with a line break is never found in a line; for several literals, write a list';
  throw configError(loaded, itemPlace(value, place, index), message);
}

export function planPattern(
  loaded: LoadedConfig,
  pattern: string,
  place: Place,
  options: PatternOptions = {},
): string {
  // In a JSON or JavaScript string, "\b" is valid and silently means something else.
  if (pattern.includes('\b')) {
    throw configError(loaded, place, 'the pattern holds a backspace; for a word boundary, write "\\\\b"');
  }
  try {
    checkPattern(pattern, options);
    return pattern;
  } catch (error) {
    const hint = options.needsNamedGroups ? didYouMean(pattern, PARSE_PRESETS) : '';
    throw configError(loaded, place, `${printable(messageOf(error))}${hint}\n  ${shorten(pattern)}`);
  }
}

export function planParse(loaded: LoadedConfig, config: StagesByKey['parse'], stage: Place): StageOptions {
  const { parse: pattern, types = {} } = config;
  if (!isParsePreset(pattern)) {
    const groups = groupNames(planPattern(loaded, pattern, [...stage, 'parse'], { needsNamedGroups: true }));
    const stray = Object.keys(types).find((name) => !groups.includes(name));
    if (stray !== undefined) {
      const hint = didYouMean(stray, groups) || `; its groups are ${shorten(groups.join(', '))}`;
      throw configError(
        loaded,
        [...stage, 'types', stray],
        `the pattern has no group ${quote(stray)}${hint}`,
      );
    }
  }
  const entries = Object.entries(types).map(([name, type]) => [name, FIELD_TYPES[type]] as const);
  return { kind: 'parse', pattern, types: Object.fromEntries(entries) };
}

export function planExpression(loaded: LoadedConfig, expression: string, place: Place): string {
  return parsed(loaded, parseWhere, expression, place);
}

export function planPick(loaded: LoadedConfig, value: string | readonly string[], place: Place): string[] {
  return listOf(value).map((path, index) => parsed(loaded, parsePath, path, itemPlace(value, place, index)));
}

function itemPlace(value: string | readonly string[], place: Place, index: number): Place {
  return typeof value === 'string' ? place : [...place, index];
}

function parsed(loaded: LoadedConfig, parse: (text: string) => unknown, text: string, place: Place): string {
  try {
    parse(text);
    return text;
  } catch (error) {
    if (!(error instanceof ExpressionError)) throw error;
    const column = [...text.slice(0, error.column)].length + 1;
    throw configError(
      loaded,
      place,
      `column ${column}: ${printable(error.message)}\n${pointAt(text, error.column)}`,
    );
  }
}

/** Two lines: the text, and a caret under the index. */
function pointAt(text: string, index: number): string {
  const start = Math.max(0, index - CONTEXT_LENGTH);
  const end = index + CONTEXT_LENGTH;
  const before = printable((start > 0 ? '...' : '') + text.slice(start, index));
  const after = printable(text.slice(index, end) + (end < text.length ? '...' : ''));
  return `  ${before}${after}\n  ${' '.repeat([...before].length)}^`;
}

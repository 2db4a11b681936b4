// Looks in the first lines for the fields that steps name, since a misspelt one gives a wrong result and no error.
import { didYouMean, shorten } from '../../base/quote.js';
import { formatPath, type JsonValue } from '../../config/expressions/index.js';
import { SURVEY_LINES, type Survey } from '../contract.js';
import { fieldAt } from '../kernels/json/evaluate.js';
import { pathsRead } from '../kernels/json/reads.js';
import { formatOf, parseLine } from '../kernels/json/twin.js';
import type { JsonStep } from '../kernels/kernels.js';

/** Shorter names are all one slip apart. */
const MIN_NAME_LENGTH = 4;
const MAX_SURVEY_BYTES = 262_144;
const MAX_KEYS = 200;

/** Gives a survey for each step, until every field has been seen or enough lines have. */
export function createSurveyor(steps: JsonStep[]): (lines: Buffer) => Survey[] {
  const format = formatOf(steps);
  const named = steps.map(fieldsNamed);
  /** With the keys that were found in each one's place, and the path to each that looks like it. */
  const absent = new Map(named.flat().map((path) => [path, new Map<string, string>()]));
  let linesLeft = SURVEY_LINES;

  const look = (value: JsonValue): void => {
    const at = (path: string[]): JsonValue | undefined => fieldAt({ value, builtIn: String }, path);
    for (const [path, others] of absent) {
      const depth = path.findIndex((_, index) => at(path.slice(0, index + 1)) === undefined);
      if (depth === -1) absent.delete(path);
      const parent = depth === -1 ? undefined : at(path.slice(0, depth));
      if (typeof parent !== 'object') continue;
      for (const key of Object.keys(parent ?? {}))
        if (!others.has(key) && others.size < MAX_KEYS) {
          const isMeant = areAlike(path[depth] as string, key);
          others.set(key, isMeant ? formatPath(path.map((own, index) => (index === depth ? key : own))) : '');
        }
    }
  };

  const surveyOf = (paths: string[][], index: number, lines: number): Survey => {
    const names = paths.map(formatPath);
    // Under a filter, a step may be meant for rare lines, which the first ones say nothing about.
    const isBlind =
      steps[index]?.kind !== 'edit' && getsAll(steps, index) && paths.every((path) => absent.has(path));
    const fields = paths.flatMap((path) => {
      const alike = [...(absent.get(path)?.values() ?? [])].find((name) => name && !names.includes(name));
      const hint = alike === undefined ? '' : `; did you mean ${shorten(alike)}?`;
      return hint || isBlind ? [{ name: shorten(formatPath(path)), hint }] : [];
    });
    return { lines, fields, isFilter: steps[index]?.kind === 'filter' };
  };

  return (lines) => {
    if (absent.size === 0 || linesLeft <= 0) return [];
    let seen = 0;
    for (let start = 0, end = 0; start < Math.min(lines.length, MAX_SURVEY_BYTES); start = end) {
      end = lines.indexOf(10, start) + 1 || lines.length;
      const json = format?.parseLine(lines.toString('utf8', start, end).replace(/\r?\n$/, ''));
      const value =
        typeof json === 'string' ? JSON.parse(json) : format ? undefined : parseLine(lines, start, end);
      if (typeof value === 'object' && !Array.isArray(value)) {
        look(value);
        seen += 1;
      }
      if (--linesLeft === 0 || absent.size === 0) break;
    }
    return seen === 0 ? [] : named.map((paths, index) => surveyOf(paths, index, seen));
  };
}

function areAlike(name: string, key: string): boolean {
  const plain = (text: string): string => text.normalize('NFKC').toLowerCase();
  return plain(name) === plain(key) || (name.length >= MIN_NAME_LENGTH && didYouMean(name, [key]) !== '');
}

function getsAll(steps: JsonStep[], index: number): boolean {
  const parent = steps[index]?.parent ?? -1;
  return parent === -1 || (steps[parent]?.kind === 'edit' && getsAll(steps, parent));
}

function fieldsNamed(step: JsonStep): string[][] {
  const removed = step.kind === 'edit' ? step.changes.filter(({ kind }) => kind === 'remove') : [];
  return [...pathsRead(step).filter(Array.isArray), ...removed.map(({ path }) => path)];
}

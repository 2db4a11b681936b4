// What the stages that group lines share.
import type { Path } from '../config/templates.js';
import { asBuffer } from '../core/ring/copy.js';
import type { Rejection } from './contract.js';
import { type GroupKey, NOT_JSON } from './kernels/grouping.js';
import type { Kernels } from './kernels/kernels.js';

/** The paths other than fields and `%line` have one value for a whole batch. */
export function groupKeyOf(paths: readonly Path[]): GroupKey {
  return {
    fields: paths.flatMap((keys) => (typeof keys === 'string' ? [] : [{ keys }])),
    hasLine: paths.includes('%line'),
  };
}

/** The lines of the groups for which `isRejected` holds, if there are any. */
export function rejectGroups(
  kernels: Kernels,
  lines: Buffer,
  groups: Int32Array,
  isRejected: (group: number) => boolean,
  cause: string,
): Rejection | undefined {
  const bins = groups.map((group) => (isRejected(group) ? 0 : -1));
  const rejected = asBuffer(kernels.sortLines(lines, bins, 1).lines);
  return rejected.length > 0 ? { lines: rejected, count: kernels.countLines(rejected), cause } : undefined;
}

export function rejectNonJson(kernels: Kernels, lines: Buffer, groups: Int32Array): Rejection | undefined {
  if (!groups.includes(NOT_JSON)) return undefined;
  const cause = 'not valid JSON; to read fields of other lines, put "parse" or "jsonl" before this stage';
  return rejectGroups(kernels, lines, groups, (group) => group === NOT_JSON, cause);
}

/** One spelling for a string, however it was escaped. Both are Latin-1, a character for each byte. */
export function usualSpelling(json: string): string {
  if (json[0] !== '"' || !json.includes('\\')) return json;
  return Buffer.from(JSON.stringify(JSON.parse(Buffer.from(json, 'latin1').toString()))).toString('latin1');
}

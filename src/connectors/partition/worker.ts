import { Zone } from '../../base/time/zone.js';
import { pathsOf, type Template } from '../../config/templates.js';
import { asBuffer } from '../../core/ring/copy.js';
import type { JobRunner, JobSetup, Rejection } from '../../workers/contract.js';
import { groupKeyOf, rejectNonJson } from '../../workers/groups.js';
import { type SortedLines, splitKey } from '../../workers/kernels/grouping.js';
import { createRenderer } from '../../workers/text/template.js';
import { NO_VALUE, type PartitionPlan } from './types.js';

/** A batch, sorted by file. */
export interface Partitioned extends SortedLines {
  /** The name of each bin's file in the folder, with a zero between them. */
  names: string;
  keyCount: number;
  rejected: Rejection | undefined;
}

/** What could leave a path segment, hide a file or reach a terminal; and `%`, so that two values stay two. */
const UNSAFE = /^\.|[/\\%\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;
const UNSAFE_ON_WINDOWS = /[<>:"|?*]|[. ]$/g;

export function createJob({ template, zone }: PartitionPlan, { kernels }: JobSetup): JobRunner<Partitioned> {
  const key = groupKeyOf(pathsOf([template]));
  for (const field of key.fields) field.isCoarseTime = showsWholeMinutes(template, field.keys);
  const group = kernels.grouper(key);
  const fields = key.fields.map(({ keys }) => keys);
  const render = createRenderer(template, fields, { zone: new Zone(zone), clean: asSegment });

  return ([lines], source: string | undefined) => {
    const { keys, groups } = group(lines);
    const bins = new Map<string, number>();
    let values: string[] = [];
    const row = {
      source,
      field: (at: number) => values[at] || undefined,
      line: () => values.at(-1) as string,
    };
    const binOfGroup = asBuffer(keys)
      .toString()
      .split('\n')
      .slice(0, -1)
      .map((text) => {
        values = splitKey(text, fields.length);
        const name = render(row);
        return bins.get(name) ?? bins.set(name, bins.size).size - 1;
      });
    const rejected = rejectNonJson(kernels, lines, groups);
    for (let line = 0; line < groups.length; line++) {
      const index = groups[line] as number;
      if (index >= 0) groups[line] = binOfGroup[index] as number;
    }
    return {
      names: [...bins.keys()].join('\0'),
      keyCount: binOfGroup.length,
      rejected,
      ...kernels.sortLines(lines, groups, bins.size),
    };
  };
}

/** Whether the template shows this field only as a time, and none of its seconds. */
function showsWholeMinutes(template: Template, keys: string[]): boolean {
  return template.every(
    (part) =>
      typeof part === 'string' ||
      JSON.stringify(part.path) !== JSON.stringify(keys) ||
      (part.timePattern !== undefined && !/%[STsLfN]/.test(part.timePattern)),
  );
}

/** Never empty and never with a dot first, so no text around it makes `.` or `..` of it. */
function asSegment(value: string | undefined): string {
  if (!value) return NO_VALUE;
  const segment = value.toWellFormed().replace(UNSAFE, percentEncoded);
  return process.platform === 'win32' ? segment.replace(UNSAFE_ON_WINDOWS, percentEncoded) : segment;
}

function percentEncoded(character: string): string {
  return Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '%$&');
}

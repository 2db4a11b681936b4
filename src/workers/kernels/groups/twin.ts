import { BLANK, type Grouper, type GroupKey, NOT_JSON, type SortedLines } from '../grouping.js';
import { valueAt } from '../json/select.js';
import { isBlank, parseLine } from '../json/twin.js';
import { Spans } from '../spans.js';

const ISO_SECONDS = /(?<=^".{4}-.{8}:..:)[0-5](?=..)[\d.]*/s;
const EPOCH_SECONDS = /(?<=^\d{9})(?=\d(?:\d{3})*(?!\d))[\d.]+/;

export function twinGrouper({ fields, hasLine }: GroupKey): Grouper {
  const keyOf = (line: string): string => {
    const values = fields.map(({ keys, isCoarseTime }) => {
      const value = valueAt(line, keys) ?? '';
      return `${isCoarseTime ? coarsenTime(value) : value}\0`;
    });
    return `${values.join('')}${hasLine ? line.slice(0, line.endsWith('\r\n') ? -2 : -1) : ''}\n`;
  };
  return (lines) => {
    const known = new Map<string, number>();
    const counts: number[] = [];
    const groups: number[] = [];
    for (let start = 0, end = 0; start < lines.length; start = end) {
      end = lines.indexOf(10, start) + 1 || lines.length;
      if (fields.length > 0 && parseLine(lines, start, end) === undefined) {
        groups.push(isBlank(lines, start, end) ? BLANK : NOT_JSON);
        continue;
      }
      const key = keyOf(lines.toString('latin1', start, end));
      const group = known.get(key) ?? known.size;
      known.set(key, group);
      counts[group] = (counts[group] ?? 0) + 1;
      groups.push(group);
    }
    return {
      keys: new Uint8Array(Buffer.from([...known.keys()].join(''), 'latin1')),
      counts: Uint32Array.from(counts),
      groups: Int32Array.from(groups),
    };
  };
}

/**
 * Zeroes the seconds of ISO 8601, or an epoch number's digits from its last whole second on. Neither changes the
 * minute, nor whether the value is a time; a leap second, which belongs to the next minute, stays.
 */
function coarsenTime(json: string): string {
  return json.replace(json[0] === '"' ? ISO_SECONDS : EPOCH_SECONDS, (digits) => digits.replace(/\d/g, '0'));
}

export function twinSortLines(lines: Buffer, bins: Int32Array, binCount: number): SortedLines {
  const bounds = Array.from({ length: binCount }, (): number[] => []);
  for (let index = 0, start = 0, end = 0; start < lines.length; index++, start = end) {
    end = lines.indexOf(10, start) + 1 || lines.length;
    bounds[bins[index] as number]?.push(start, end);
  }
  const sorted = new Spans();
  const ends = Uint32Array.from(bounds, (bin) => {
    for (let at = 0; at < bin.length; at += 2) sorted.add(lines, bin[at], bin[at + 1]);
    return sorted.bytes;
  });
  return { lines: sorted.join(), ends };
}

import { isUtf8 } from 'node:buffer';
import type { Hits } from './hits.js';
import type { Machine } from './machine.js';
import { RUNS_OFFSET_BYTES } from './scratch.js';

/** A control character becomes six bytes, and each record gains fifteen. */
const MAX_GROWTH = 6;
const RECORD_BYTES = 15;
const OVERRUN_BYTES = 64;

/** See `Kernels.messageRecords`. */
export function simdMessageRecords(
  machine: Machine,
  lines: Buffer,
  { runs }: Hits,
  end: number,
): Buffer | undefined {
  if (!machine.takes(lines) || !isUtf8(lines)) return undefined;
  const { countLines, writeRecords } = machine.exports;
  const base = machine.place(lines);
  if (end * MAX_GROWTH + countLines(base, base + end) * RECORD_BYTES > RUNS_OFFSET_BYTES - OVERRUN_BYTES)
    return undefined;
  const output = machine.addressOf('output');
  let to = output;
  for (let index = 0; index < runs.length; index += 2) {
    const restEnd = Math.min(runs[index + 2] ?? end, end);
    to = writeRecords(base + (runs[index] as number), base + (runs[index + 1] as number), base + restEnd, to);
  }
  return machine.read(output, to >>> 0);
}

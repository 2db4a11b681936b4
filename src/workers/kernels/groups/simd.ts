import type { Grouper, GroupKey, SortedLines } from '../grouping.js';
import { Image } from '../image.js';
import { FieldTree } from '../json/fields.js';
import type { Machine } from '../machine.js';
import { MAX_BATCH_BYTES, MAX_PROGRAM_BYTES, OUTPUT_BYTES } from '../scratch.js';
import { twinGrouper, twinSortLines } from './twin.js';

/** A batch with more of either goes to the twin. */
const MAX_LINES = 2 ** 20;
const MAX_GROUPS = 2 ** 17;
const FIRST_MAX_GROUPS = 2 ** 9;
/** A `Slot` of assembly/groups.ts. The table is never more than half full. */
const SLOT_BYTES = 12;

export function simdGrouper(machine: Machine, key: GroupKey): Grouper {
  const twin = twinGrouper(key);
  const groups = machine.addressOf('output');
  const counts = groups + MAX_LINES * 4;
  const slots = counts + MAX_GROUPS * 4;
  const keys = slots + MAX_GROUPS * 2 * SLOT_BYTES;
  const image = new Image(machine.addressOf('program'));
  const grouper = image.addRecord([
    ...[keys, counts, groups, 0],
    ...[groups + OUTPUT_BYTES, 0, counts],
    ...[
      slots,
      Math.floor(Math.random() * 2 ** 32),
      machine.addressOf('stops'),
      machine.addressOf('unescaped'),
    ],
    ...[0, 0, key.fields.length, Number(key.hasLine)],
  ]);
  const tree = new FieldTree(image);
  const firstField = key.fields.reduceRight(
    (next, field) => image.addRecord([next, tree.at(field.keys), Number(field.isCoarseTime === true)]),
    0,
  );
  image.setWord(grouper, 11, tree.line);
  image.setWord(grouper, 12, firstField);
  if (!tree.areComparable || image.bytes.length > MAX_PROGRAM_BYTES) return twin;

  let maxGroups = FIRST_MAX_GROUPS;
  return (lines) => {
    if (!machine.takes(lines)) return twin(lines);
    const base = machine.place(lines);
    const tryGrouping = (): boolean => {
      image.setWord(grouper, 3, maxGroups * 2 - 1);
      image.setWord(grouper, 5, counts + maxGroups * 4);
      machine.write(grouper, image.bytes);
      machine.bytes.fill(0, slots, slots + maxGroups * 2 * SLOT_BYTES);
      return machine.exports.groupLines(base, base + lines.length, grouper);
    };
    // Clearing the largest table takes as long as scanning a batch, so it grows only when one has not fitted.
    while (!tryGrouping()) {
      if (maxGroups === MAX_GROUPS || machine.words[grouper / 4 + 1] !== counts + maxGroups * 4)
        return twin(lines);
      maxGroups *= 4;
    }
    const output = (start: number, word: number): ArrayBufferLike =>
      machine.read(start, machine.words[grouper / 4 + word] as number).buffer;
    return {
      keys: new Uint8Array(output(keys, 0)),
      counts: new Uint32Array(output(counts, 1)),
      groups: new Int32Array(output(groups, 2)),
    };
  };
}

export function simdSortLines(
  machine: Machine,
  lines: Buffer,
  bins: Int32Array,
  binCount: number,
): SortedLines {
  if (!machine.takes(lines) || binCount > MAX_LINES) return twinSortLines(lines, bins, binCount);
  const output = machine.addressOf('output');
  const endsAt = output + MAX_BATCH_BYTES;
  const binsAt = endsAt + binCount * 4;
  machine.bytes.fill(0, endsAt, binsAt);
  machine.write(binsAt, new Uint8Array(bins.buffer, bins.byteOffset, bins.byteLength));
  const base = machine.place(lines);
  machine.exports.sortLines(base, base + lines.length, binsAt, endsAt, binCount, output);
  const ends = new Uint32Array(machine.read(endsAt, binsAt).buffer);
  return { lines: machine.read(output, output + (ends.at(-1) ?? 0)), ends };
}

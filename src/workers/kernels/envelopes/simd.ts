import { totalBytes } from '../../../base/buffers.js';
import { type Envelope, MAX_WRAPPED_LINES, type Wrapper } from '../envelope.js';
import { Image } from '../image.js';
import { FieldTree } from '../json/fields.js';
import type { Machine } from '../machine.js';
import { MAX_BATCH_BYTES, OUTPUT_BYTES } from '../scratch.js';
import { nanosecondsOf, readLine, twinWrapper } from './twin.js';

/** As `Kind`, `Line` and `State` in assembly/envelopes.ts. A piece of bytes is of kind 0. */
const KINDS = ['', 'text', 'line', 'escaped', 'object', 'time', 'observed', 'time64', 'observed64', 'length'];
const LINE = { ns: 0, start: 2, end: 3, timeStart: 4, timeEnd: 5, isObject: 6, state: 7, words: 8 };
const STATE = { read: 0, oddTime: 1, oddLine: 2 };
/** The most that a piece other than bytes, a text or the line takes. */
const MAX_PIECE_BYTES = 20;

export function simdWrapper(machine: Machine, envelope: Envelope): Wrapper {
  const { pieces, timeKeys } = envelope;
  const twin = twinWrapper(envelope);
  const table = machine.addressOf('output');
  const [order = 0, textIndexes = 0, ends = 0, textStarts = 0, texts = 0] = [0, 1, 2, 3, 5].map(
    (place) => table + (LINE.words + place) * 4 * MAX_WRAPPED_LINES,
  );
  const image = new Image(machine.addressOf('program'));
  const tree = new FieldTree(image);
  const firstPiece = pieces.reduceRight((next, piece) => {
    if (typeof piece === 'string') return image.addRecord([next, KINDS.indexOf(piece), 0, 0]);
    const start = image.addBytes(piece);
    return image.addRecord([next, 0, start, start + piece.length]);
  }, 0);
  const fixedBytes = pieces.reduce(
    (sum, piece) => sum + (typeof piece === 'string' ? MAX_PIECE_BYTES : piece.length),
    0,
  );
  const program = image.addRecord([
    ...[timeKeys || pieces.includes('object') ? tree.line : 0, timeKeys ? tree.at(timeKeys) : 0],
    ...[machine.addressOf('stops'), machine.addressOf('unescaped'), firstPiece, fixedBytes],
    ...[table, order, textIndexes, textStarts, ends, table + OUTPUT_BYTES],
    pieces.includes('escaped') ? image.addBytes(escapeShuffles()) : 0,
  ]);
  if (!tree.areComparable) return twin;

  return (lines, wrapping) => {
    const count = wrapping.order.length;
    if (
      !machine.takes(lines) ||
      count > MAX_WRAPPED_LINES ||
      totalBytes(wrapping.texts) > 2 * MAX_BATCH_BYTES
    )
      return twin(lines, wrapping);
    const { bytes, words, exports } = machine;
    machine.write(machine.addressOf('program'), image.bytes);
    words.set(wrapping.order, order / 4);
    words.set(wrapping.textIndexes, textIndexes / 4);
    let output = texts;
    words[textStarts / 4] = output;
    wrapping.texts.forEach((text, index) => {
      bytes.set(text, output);
      output += text.length;
      words[textStarts / 4 + index + 1] = output;
    });
    const base = machine.place(lines);
    const lacksTime =
      exports.readLines(base, base + lines.length, program) > 0 && mendLines(machine, table, count, timeKeys);
    const end = exports.wrapLines(count, wrapping.firstNs, output, program) >>> 0;
    if (end === 0) return twin(lines, wrapping);
    return {
      records: bytes.subarray(output, end),
      ends: words.subarray(ends / 4, ends / 4 + count),
      lacksTime,
    };
  };
}

/** For each set of places among eight, the lanes that put a backslash, from lane 8, before those. */
function escapeShuffles(): Uint8Array {
  const lanes = new Uint8Array(256 * 16).fill(8);
  for (let marks = 0; marks < 256; marks++) {
    for (let place = 0, to = marks * 16; place < 8; place++) {
      to += (marks >> place) & 1;
      lanes[to++] = place;
    }
  }
  return lanes;
}

/** Reads the lines and times that the kernel has left. Returns whether some line has no time. */
function mendLines(
  { bytes, words }: Machine,
  table: number,
  count: number,
  timeKeys: string[] | undefined,
): boolean {
  let lacksTime = false;
  let last = { json: '', ns: 0n };
  for (let index = 0, at = table / 4; index < count; index++, at += LINE.words) {
    const state = words[at + LINE.state];
    if (state === STATE.read) continue;
    let ns = 0n;
    if (state === STATE.oddLine) {
      const line = readLine(
        bytes.subarray(words[at + LINE.start], (words[at + LINE.end] as number) + 1),
        timeKeys,
      );
      words[at + LINE.isObject] = Number(line.isObject);
      ns = line.ns;
    } else if (state === STATE.oddTime) {
      const json = bytes.toString('latin1', words[at + LINE.timeStart], words[at + LINE.timeEnd]);
      if (json !== last.json) last = { json, ns: nanosecondsOf(json) };
      ns = last.ns;
    }
    if (ns === 0n) lacksTime = timeKeys !== undefined;
    else bytes.writeBigUInt64LE(ns, (at + LINE.ns) * 4);
  }
  return lacksTime;
}

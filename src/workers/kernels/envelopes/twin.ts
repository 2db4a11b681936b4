import { totalBytes } from '../../../base/buffers.js';
import { readTime } from '../../../base/time/read.js';
import { type Envelope, LENGTH_BYTES, type Piece, type Wrapper } from '../envelope.js';
import { valueAt } from '../json/select.js';
import { parseLine } from '../json/twin.js';
import { lineStarts } from '../spans.js';

/** Nanoseconds since 1970 have to fit 63 bits. */
const MAX_SECONDS = 9_223_372_035;

export function twinWrapper({ pieces, timeKeys }: Envelope): Wrapper {
  const scans = timeKeys !== undefined || pieces.includes('object');
  return (lines, { order, texts, textIndexes, firstNs }) => {
    const starts = lineStarts(lines);
    const parts: Uint8Array[] = [];
    const ends: number[] = [];
    let lacksTime = false;
    for (const index of order) {
      const whole = lines.subarray(starts[index], starts[index + 1]);
      const line = whole.subarray(0, whole.at(-2) === 0x0d ? -2 : -1);
      const { isObject, ns } = scans ? readLine(whole, timeKeys) : { isObject: false, ns: 0n };
      lacksTime ||= timeKeys !== undefined && ns === 0n;
      const observed = firstNs + BigInt(index);
      const record: Uint8Array[] = [];
      const bytesOf = (piece: Piece): Uint8Array => {
        if (typeof piece !== 'string') return piece;
        if (piece === 'text') return texts[textIndexes[index] as number] as Uint8Array;
        if (piece === 'length') return paddedVarint(totalBytes(record));
        if (piece === 'line' || (piece === 'object' && isObject)) return line;
        if (piece === 'object') return Buffer.from(JSON.stringify({ message: line.toString() }));
        if (piece === 'escaped') return Buffer.from(JSON.stringify(line.toString()).slice(1, -1));
        const value = (piece.startsWith('time') && ns) || observed;
        if (!piece.endsWith('64')) return Buffer.from(String(value));
        const bytes = Buffer.allocUnsafe(8);
        bytes.writeBigUInt64LE(value);
        return bytes;
      };
      // From the back, so that a length knows what follows it.
      for (const piece of pieces.toReversed()) record.unshift(bytesOf(piece));
      parts.push(...record);
      ends.push((ends.at(-1) ?? 0) + totalBytes(record));
    }
    return { records: Buffer.concat(parts), ends, lacksTime };
  };
}

/** Takes a line with its end. `ns` is 0 if it has no time. */
export function readLine(line: Buffer, timeKeys: string[] | undefined): { isObject: boolean; ns: bigint } {
  const value = parseLine(line, 0, line.length);
  const isObject = typeof value === 'object' && value !== null && !Array.isArray(value);
  const json = isObject && timeKeys && valueAt(line.toString('latin1'), timeKeys);
  return { isObject, ns: json ? nanosecondsOf(json) : 0n };
}

/** 0 for a value that is no time. */
export function nanosecondsOf(json: string): bigint {
  const time = readTime(json[0] === '"' ? (JSON.parse(json) as string) : json);
  if (!time || time.epochSeconds < 1 || time.epochSeconds > MAX_SECONDS) return 0n;
  return BigInt(time.epochSeconds + time.fraction.slice(0, 9).padEnd(9, '0'));
}

function paddedVarint(value: number): Uint8Array {
  return Uint8Array.from(
    { length: LENGTH_BYTES },
    (_, at) => ((value >>> (at * 7)) & 0x7f) | (at < LENGTH_BYTES - 1 ? 0x80 : 0),
  );
}

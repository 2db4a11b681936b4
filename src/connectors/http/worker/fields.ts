import type { JsonStep, Kernels } from '../../../workers/kernels/kernels.js';
import { sliceEnd } from '../../../workers/kernels/spans.js';

const NEWLINE = 0x0a;
const SLICE_BYTES = 2 ** 20;

export interface FieldValues {
  /** For each path, its JSON text in each line. */
  columns: (string | undefined)[][];
  /** For each line, 1 if it is a JSON object. */
  isObject: Uint8Array;
}

export type FieldReader = (lines: Buffer, starts: readonly number[]) => FieldValues;

/** Picks each path by a step of its own, which gives a line such as `{"a":{"b":1}}` for each line of JSON. */
export function createFieldReader(paths: readonly string[][], kernels: Kernels): FieldReader {
  const steps = paths.map(
    (path): JsonStep => ({ kind: 'select', paths: [path], parent: -1, keepsOutput: true }),
  );
  const route = kernels.jsonRouter(steps);
  const keyLengths = paths.map((path) => path.map((key) => `{${JSON.stringify(key)}:`.length));
  return (lines, starts) => {
    const routings = slicesOf(lines).map(route);
    const invalid = Buffer.concat(routings.map((routing) => routing.invalid));
    const isObject = new Uint8Array(starts.length - 1);
    const jsonLines: number[] = [];
    for (let index = 0, invalidAt = 0; index < isObject.length; index++) {
      const start = starts[index] as number;
      const end = starts[index + 1] as number;
      let first = start;
      while (lines[first] === 0x20 || lines[first] === 0x09 || lines[first] === 0x0d) first++;
      if (lines[first] === NEWLINE) continue;
      // Lines that are not JSON come back in order, and a line with the same bytes is none either.
      const invalidEnd = invalidAt + end - start;
      if (
        invalidEnd <= invalid.length &&
        invalid[invalidEnd - 1] === NEWLINE &&
        lines.compare(invalid, invalidAt, invalidEnd, start, end) === 0
      ) {
        invalidAt = invalidEnd;
        continue;
      }
      jsonLines.push(index);
      if (lines[first] === 0x7b) isObject[index] = 1;
    }
    const columns = paths.map((_, step) => {
      const text = routings.map(({ outputs }) => outputs[step]?.lines.toString()).join('');
      const column = new Array<string | undefined>(isObject.length).fill(undefined);
      let start = 0;
      for (const index of jsonLines) {
        const end = text.indexOf('\n', start);
        column[index] = unwrap(
          text,
          start,
          text[end - 1] === '\r' ? end - 1 : end,
          keyLengths[step] as number[],
        );
        start = end + 1;
      }
      return column;
    });
    return { columns, isObject };
  };
}

/** In parts that the kernels take, even if every character has to be escaped. */
export function slicesOf(lines: Buffer): Buffer[] {
  const slices: Buffer[] = [];
  for (let start = 0, end = 0; start < lines.length; start = end) {
    end = sliceEnd(lines, start, SLICE_BYTES);
    slices.push(lines.subarray(start, end));
  }
  return slices;
}

/** The start of each line, and the end of the last. */
export function lineStarts(lines: Buffer): number[] {
  const starts = [0];
  for (let at = 0; at < lines.length; starts.push(at)) at = lines.indexOf(NEWLINE, at) + 1;
  return starts;
}

function unwrap(text: string, start: number, end: number, keyLengths: number[]): string | undefined {
  if (end - start === '{}'.length) return undefined;
  let at = start;
  for (const length of keyLengths) at += text[at] === '[' ? 1 : length;
  return text.slice(at, end - keyLengths.length);
}

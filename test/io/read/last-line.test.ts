import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LastLine } from '../../../src/io/read/last-line.js';

const ENCODINGS = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-16LE': (text) => Buffer.from(text, 'utf16le'),
  'UTF-16BE': (text) => Buffer.from(text, 'utf16le').swap16(),
};

test.each(Object.entries(ENCODINGS))(
  'a stop in %s reads on to the next line end, however the reads were cut',
  async (_, encode) => {
    // U+0A0A has a newline's byte on either side.
    const line = fc.string({ unit: fc.constantFrom('a', '\u0a0a', '\r'), maxLength: 3 });
    const readSizes = fc.array(fc.nat(6), { maxLength: 8 });
    const property = fc.asyncProperty(fc.array(line, { maxLength: 4 }), readSizes, async (texts, sizes) => {
      const lines = ['\ufeffa', ...texts].map((text) => encode(`${text}\n`));
      const input = Buffer.concat(lines);
      const lastLine = new LastLine(undefined);
      let at = 0;
      for (const size of [3, ...sizes]) {
        const bytes = input.subarray(at, at + size);
        lastLine.see(bytes);
        at += bytes.length;
      }
      const end = lines.reduce((sum, { length }) => (sum >= at ? sum : sum + length), 0);
      const expected = input.subarray(at, end);
      expect(await lastLine.rest((byte) => input.copy(byte, 0, at, ++at))).toEqual(expected);
    });
    await fc.assert(property, { seed: 1, numRuns: 200 });
  },
);

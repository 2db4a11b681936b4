import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Decoder } from '../../../src/engine/flow/decoder.js';
import { Framer } from '../../../src/engine/flow/framer.js';
import { collector, feedThroughRing } from '../../support/flow.js';

const text = fc.string({
  unit: fc.constantFrom('a', 'bbbbbbbbbbbbbbbbbbbbbbb', 'é', '😀', '\n', '\r\n'),
  maxLength: 80,
  size: 'max',
});
const sizes = fc.array(fc.integer({ min: 1, max: 70 }), { minLength: 1, maxLength: 5 });
const linesOf = (file) => (file.match(/[^\n]*\n|[^\n]+$/g) ?? []).map((line) => line.replace(/\n?$/, '\n'));

function framing(maxLineBytes) {
  const out = collector();
  const long = [];
  const framer = new Framer(out, {
    maxLineBytes,
    terminate: true,
    keepLongLines: true,
    onLongLine: ({ spool, holds }) => {
      long.push(Buffer.concat(Array.from(spool.pieces(), (piece) => Buffer.from(piece))).toString());
      spool.close();
      holds.done();
    },
  });
  return { out, long, framer };
}

test('gives the lines that a plain split gives, however the bytes arrive', async () => {
  const limit = fc.constantFrom(1, 5, 40, 100, 10_000);
  await fc.assert(
    fc.asyncProperty(
      fc.array(text, { maxLength: 3 }),
      sizes,
      limit,
      async (files, readSizes, maxLineBytes) => {
        const { out, long, framer } = framing(maxLineBytes);
        expect(
          await feedThroughRing(
            framer,
            files.map((file) => Buffer.from(file)),
            readSizes,
          ),
        ).toBe(0);
        const isLong = (line) => Buffer.byteLength(line) - 1 > maxLineBytes;
        const lines = files.flatMap(linesOf);
        expect(Buffer.concat(out.pieces).toString()).toBe(lines.filter((line) => !isLong(line)).join(''));
        expect(long).toEqual(lines.filter(isLong));
        expect(out.pieces.filter((piece) => piece.at(-1) !== 10)).toEqual([]);
      },
    ),
    { seed: 2, numRuns: 200 },
  );
});

test('each file is decoded as its own byte-order mark says', async () => {
  const savers = [
    (file) => Buffer.from(file),
    (file) => Buffer.from(`\ufeff${file}`),
    (file) => Buffer.from(`\ufeff${file}`, 'utf16le'),
    (file) => Buffer.from(`\ufeff${file}`, 'utf16le').swap16(),
  ];
  const saved = fc.array(fc.tuple(text, fc.constantFrom(...savers)), { maxLength: 3 });
  await fc.assert(
    fc.asyncProperty(saved, sizes, async (files, readSizes) => {
      const { out, framer } = framing(10_000);
      const bytes = files.map(([file, save]) => save(file));
      expect(await feedThroughRing(new Decoder(framer, undefined), bytes, readSizes)).toBe(0);
      expect(Buffer.concat(out.pieces).toString()).toBe(files.flatMap(([file]) => linesOf(file)).join(''));
    }),
    { seed: 3, numRuns: 200 },
  );
});

test('bytes that only begin like a mark are kept', async () => {
  for (const bytes of [[0xef], [0xef, 0xbb], [0xef, 0xbb, 0x41], [0xff], [0, 0, 0xfe], [0, 0, 0]]) {
    const { out, framer } = framing(100);
    await feedThroughRing(new Decoder(framer, undefined), [Buffer.from(bytes)], [1]);
    expect([...Buffer.concat(out.pieces)]).toEqual([...bytes, 10]);
  }
});

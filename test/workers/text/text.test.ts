import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeLines } from '../../../src/workers/text/decode.js';
import { PIECE_LENGTH, TextWriter } from '../../../src/workers/text/writer.js';

const SEED = { seed: 7, numRuns: 500 };
const part = fc.oneof(
  fc.nat(40).map((length) => Buffer.alloc(length, 'plain ')),
  fc.constantFrom('é', '漢', '😀', '\ufeff', '\r', '\n', '\n').map((text) => Buffer.from(text)),
  fc
    .constantFrom([0x80], [0xff], [0xc3], [0xf0, 0x9f], [0xed, 0xa0, 0x80])
    .map((bytes) => Buffer.from(bytes)),
);

function plainDecode(bytes) {
  const raw = bytes.toString('latin1').split('\n').slice(0, -1);
  return {
    texts: bytes.toString().split('\n').slice(0, -1),
    starts: [0, ...[...bytes.keys()].filter((at) => bytes[at] === 10).map((at) => at + 1)],
    nonAscii: raw.map((line) => Number(/[\x80-\xff]/.test(line))),
  };
}

function expectPlain(bytes) {
  const { texts, starts, nonAscii } = decodeLines(bytes);
  expect({ texts, starts, nonAscii: texts.map((_, at) => nonAscii?.[at] ?? 0) }).toEqual(plainDecode(bytes));
}

test('lines decode as the whole batch would, at any alignment', () => {
  fc.assert(
    fc.property(fc.array(part, { maxLength: 40, size: 'max' }), fc.nat(16), (parts, offset) => {
      expectPlain(Buffer.concat([Buffer.alloc(offset, 0xff), ...parts, Buffer.from('\n')]).subarray(offset));
    }),
    SEED,
  );
});

test('lines decode across pieces, and a batch may be empty', () => {
  expectPlain(Buffer.from(`${'a'.repeat(PIECE_LENGTH)}é\n\n${'plain\ncafé 漢\n'.repeat(PIECE_LENGTH / 5)}`));
  expectPlain(Buffer.alloc(0));
});

test('the writer gives the UTF-8 of its texts, whatever is guessed of them', () => {
  const text = fc
    .tuple(fc.constantFrom('', 'a', 'é', '漢', '😀', '\ud800x'), fc.constantFrom(1, 2, 50, 50_000, 130_000))
    .map(([unit, count]) => `${unit.repeat(count)}\n`);
  fc.assert(
    fc.property(fc.array(fc.tuple(text, fc.boolean())), (texts) => {
      const writer = new TextWriter();
      for (const [each, seemsAscii] of texts) writer.add(each, seemsAscii);
      expect(writer.finish().equals(Buffer.from(texts.map(([each]) => each).join('')))).toBe(true);
    }),
    { ...SEED, numRuns: 100 },
  );
});

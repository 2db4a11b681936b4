import fc from 'fast-check';
import { expect } from 'vitest';
import { batchOf, inRing, simd, twins } from './support/kernels.js';
import { property } from './support/property.js';

const ascii = fc.constantFrom(
  'a',
  'b',
  'A',
  'B',
  '@',
  '`',
  '[',
  '{',
  ' ',
  '\0',
  'a'.repeat(17),
  'x'.repeat(70),
);
const rare = fc.constantFrom('\r', 'é', 'É', 'σ', 'ς', 'Σ', '日', '😀', '𐐀', '𐐨');
const piece = fc.oneof({ weight: 12, arbitrary: ascii }, { weight: 1, arbitrary: rare });
const literal = fc.array(piece, { minLength: 1, maxLength: 4 }).map((all) => all.join(''));
const literals = fc.oneof(
  fc.array(literal, { maxLength: 3 }),
  fc.array(literal, { maxLength: 24, size: 'max' }),
);
const bytes = fc.oneof(
  { weight: 20, arbitrary: piece.map((text) => Buffer.from(text)) },
  { weight: 1, arbitrary: fc.constantFrom(0xc3, 0xe6, 0xf0, 0xff).map((byte) => Buffer.of(byte)) },
);
const lines = fc.array(
  fc.array(bytes, { maxLength: 12 }).map((all) => Buffer.concat(all)),
  {
    maxLength: 40,
    size: 'max',
  },
);
const options = fc.record({ invert: fc.boolean(), ignoreCase: fc.boolean() });

property(
  'both searches keep the lines that a regular expression would',
  1500,
  fc.property(literals, options, lines, fc.nat(63), (wanted, { invert, ignoreCase }, all, shift) => {
    const patterns = wanted.map((text) => new RegExp(text.replace(/[[{]/g, '\\$&'), ignoreCase ? 'iu' : 'u'));
    const holds = (line) => patterns.some((pattern) => pattern.test(line.toString().replace(/\r$/, '')));
    const expected = batchOf(all.filter((line) => holds(line) !== invert)).toString('latin1');
    const batch = batchOf(all);
    const filter = simd.literalFilter(wanted, { invert, ignoreCase });
    expect(twins.literalFilter(wanted, { invert, ignoreCase })(batch).toString('latin1')).toBe(expected);
    expect(filter(batch).toString('latin1')).toBe(expected);
    expect(filter(inRing(batch, shift, wanted[0] ?? 'a')).toString('latin1')).toBe(expected);
  }),
);

property(
  'both counts are the number of newlines',
  300,
  fc.property(
    fc.array(fc.constantFrom(10, 11, 138), { maxLength: 300, size: 'max' }),
    fc.nat(63),
    (all, shift) => {
      const expected = all.filter((byte) => byte === 10).length;
      const plain = Uint8Array.from(all);
      expect(twins.countLines(plain)).toBe(expected);
      expect(simd.countLines(plain)).toBe(expected);
      expect(simd.countLines(inRing(plain, shift, '\n'))).toBe(expected);
    },
  ),
);

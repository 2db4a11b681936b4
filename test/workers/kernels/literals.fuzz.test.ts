import fc from 'fast-check';
import { expect } from 'vitest';
import { expectHits, inRing, simd, twins } from './support/kernels.js';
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

property(
  'both searches keep the lines that a regular expression would',
  1500,
  fc.property(literals, fc.boolean(), lines, fc.nat(63), (wanted, ignoreCase, all, shift) => {
    const patterns = wanted.map((text) => new RegExp(text.replace(/[[{]/g, '\\$&'), ignoreCase ? 'iu' : 'u'));
    const holds = (line) => patterns.some((pattern) => pattern.test(line.toString().replace(/\r$/, '')));
    expectHits((kernels) => kernels.literalSearch(wanted, ignoreCase), all, holds, shift, wanted[0]);
  }),
);

const word = (minLength) => fc.string({ unit: fc.constantFrom(...'abcAB1@`é'), minLength, maxLength: 14 });
const family = fc.record({
  around: fc.tuple(fc.constantFrom('', 'user', 'Ab'), fc.constantFrom('', '@', '.example.com')),
  middles: fc.nat(9).chain((least) => fc.array(word(least), { minLength: 5, maxLength: 40, size: 'max' })),
  numbered: fc.constantFrom(0, 0, 300),
});

property(
  'many literals, alike or not, are found whole and not in part',
  150,
  fc.property(
    family,
    fc.boolean(),
    fc.array(word(0), { minLength: 3 }),
    fc.nat(63),
    (set, ignoreCase, gaps, shift) => {
      const middles = [...set.middles, ...Array.from({ length: set.numbered }, (_, index) => index * 37)];
      const wanted = middles.map((middle) => set.around.join(String(middle).replaceAll('é', '日')));
      const all = wanted.slice(0, 50).flatMap((text, index) => {
        const gap = gaps[index % gaps.length];
        return [
          gap + text,
          text.slice(1) + gap,
          text.slice(0, -1),
          '-'.repeat(shift * 4),
          text.toUpperCase() + gap,
        ];
      });
      const fold = (text) => (ignoreCase ? text.toLowerCase() : text);
      const holds = (line) => wanted.some((text) => fold(line).includes(fold(text)));
      expectHits((kernels) => kernels.literalSearch(wanted, ignoreCase), all, holds, shift, wanted[0] || 'a');
    },
  ),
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

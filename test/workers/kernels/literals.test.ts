import { describe, expect, test } from 'vitest';
import { foldCodePoint } from '../../../src/workers/kernels/literals/fold.js';
import { batchOf, paths } from './support/kernels.js';

describe.each(paths)('$name', ({ kernels, place }) => {
  const grep = (literals, lines, { invert = false, ignoreCase = false } = {}) =>
    kernels
      .literalSearch(
        literals,
        ignoreCase,
      )(place(batchOf(lines)))
      .select(!invert)
      .toString()
      .split('\n')
      .slice(0, -1);

  test('keeps a line once, in order, whichever literals it holds', () => {
    const lines = ['b a a', 'c', '', 'a', 'b'];
    expect(grep(['a', 'b'], lines)).toEqual(['b a a', 'a', 'b']);
    expect(grep(['a', 'b'], lines, { invert: true })).toEqual(['c', '']);
  });

  test('finds a hit at every offset, and none across lines', () => {
    const hits = Array.from({ length: 200 }, (_, offset) => `${'.'.repeat(offset)}ERROR`);
    expect(
      grep(
        ['ERROR'],
        hits.flatMap((hit) => [hit.slice(0, -2), 'OR', hit]),
      ),
    ).toEqual(hits);
    expect(grep(['a\nb'], ['a', 'b'])).toEqual([]);
  });

  test('every line holds the empty literal', () => {
    expect(grep(['x', ''], ['a', '', '\r'])).toEqual(['a', '', '\r']);
    expect(grep([''], ['a', ''], { invert: true })).toEqual([]);
  });

  test('keeps the \\r of a line ending, and does not match it', () => {
    expect(grep(['a'], ['a\r'])).toEqual(['a\r']);
    expect(grep(['a\r'], ['a\r', 'a\rb', 'a\r\r'])).toEqual(['a\rb', 'a\r\r']);
  });

  test.each([
    ['error', ['ERROR', 'Error'], ['err0r']],
    ['[a]', ['[A]'], ['{a}']],
    ['ошибка', ['ОШИБКА'], ['ошибки']],
    ['Straße', ['STRAẞE'], ['STRASSE']],
    ['οδός', ['ΟΔΌΣ'], ['οδος']],
    ['kéi', ['KÉI'], ['\u212aéi', 'kéı']],
    ['日本a', ['日本A'], ['日a']],
  ])('ignores the case of %s', (literal, hits, misses) => {
    expect(grep([literal], [...misses, ...hits], { ignoreCase: true })).toEqual(hits);
  });

  test('takes thousands of literals', () => {
    const addresses = Array.from({ length: 5000 }, (_, index) => `10.${index % 250}.${index}.1 `);
    expect(grep(addresses, ['to 10.249.4999.1 ok', '10.249.4998.1 '])).toEqual(['to 10.249.4999.1 ok']);
  });

  test('is linear when many literals almost match everywhere', () => {
    const literals = Array.from({ length: 20 }, (_, index) => `${'a'.repeat(3000)}${'a'.repeat(index)}b`);
    expect(grep(literals, ['a'.repeat(300_000), literals[7]])).toEqual([literals[7]]);
  });

  // A quadratic search would need 10^11 steps for the longer one, and never reach the assertion.
  test.each([2000, 50_000])('is linear when a literal of 2 x %i bytes almost matches everywhere', (half) => {
    const literal = `${'ab'.repeat(half / 2)}ba${'ab'.repeat(half / 2)}`;
    expect(grep([literal], ['ab'.repeat(900_000), literal])).toEqual([literal]);
  });

  test('takes a batch larger than the scratch area for input', () => {
    const long = `${'x'.repeat(5_000_000)}hit`;
    expect(grep(['hit'], ['miss', long]).map((line) => line.length)).toEqual([long.length]);
    expect(kernels.countLines(place(Buffer.alloc(5_000_000, 'a\n')))).toBe(2_500_000);
  });

  test('leaves an earlier result alone', () => {
    const batch = place(batchOf(['a', 'b']));
    const first = kernels.literalSearch(['a'], false)(batch).select(true);
    expect([kernels.literalSearch(['b'], false)(batch).select(true), first].map(String)).toEqual([
      'b\n',
      'a\n',
    ]);
  });
});

test('letters outside ASCII fold together when a regular expression takes one for the other', () => {
  const cased = Array.from({ length: 0x1f000 - 0x80 }, (_, index) =>
    String.fromCodePoint(index + 0x80),
  ).filter((letter) => letter.toLowerCase() !== letter || letter.toUpperCase() !== letter);
  const all = cased.join('');
  const fold = (letter) => foldCodePoint(letter.codePointAt(0));
  const differing = cased.filter((letter) =>
    all.match(new RegExp(letter, 'giu')).some((other) => fold(other) !== fold(letter)),
  );
  expect(cased.length).toBeGreaterThan(2000);
  expect(differing).toEqual([]);
});

import { describe, expect, test } from 'vitest';
import { seeded } from '../../../bench/stats/random.js';
import { compilePattern } from '../../../src/config/patterns/index.js';
import { syntaxOf } from '../../../src/config/patterns/syntax.js';
import { batchOf, paths } from './support/kernels.js';

const random = seeded(1);
const noise = (length) => Array.from({ length }, () => (random() < 0.5 ? 'a' : 'b')).join('');

describe.each(paths)('$name', ({ kernels, place }) => {
  const searchFor = (pattern, ignoreCase = false) => {
    const search = kernels.patternSearch(syntaxOf(compilePattern(pattern, ignoreCase)), false);
    return (lines) =>
      search(place(batchOf(lines)))
        ?.select(true)
        .toString()
        .split('\n')
        .slice(0, -1);
  };

  test.each([
    ['^(a+)+$', ['aaa'], [`${'a'.repeat(60)}b`]],
    ['\\d+\\.\\d+\\.\\d+\\.\\d+', ['to 10.0.0.1', '1.2.3.4.5'], ['1.2.3', '.4', '1.2.3 .4']],
    ['\\berror$', ['an error', 'éerror', 'error\r'], ['terror', 'error\r\r', 'error ']],
    ['^\\p{Script=Han}.$', ['日😀', '𠀀a'], ['a日', '日ab']],
    ['(ERROR|FATAL)\\b.*disk', ['FATAL: no disk'], ['ERRORS disk', 'disk ERROR']],
    ['^$', ['', '\r'], [' ']],
  ])('answers %s', (pattern, hits, misses) => {
    expect(searchFor(pattern)([...misses, ...hits, ...misses])).toEqual(hits);
  });

  test('ignores case as Unicode does', () => {
    expect(searchFor('disk é', true)(['DISK É', 'diſ\u212a é', 'dısk é'])).toEqual(['DISK É', 'diſ\u212a é']);
  });

  test('takes a batch larger than the scratch area for input', () => {
    expect(searchFor('x\\d$')(['x', `${'x'.repeat(2_500_000)}1`]).map((line) => line.length)).toEqual([
      2_500_001,
    ]);
  });

  test('gives up on an automaton that explodes, and other searches outlive the tables that it displaced', () => {
    const words = ['alpha', 'bravo', 'delta', 'hotel', 'india', 'oscar'];
    const literals = kernels.literalSearch(words, false);
    const modest = searchFor('a\\d+b');
    const others = () => [
      modest(['a1b', 'ab']),
      literals(place(batchOf(['a hotel', 'b'])))
        .select(true)
        .toString(),
    ];
    const exploding = searchFor('a[ab]{30}$');
    expect(others()).toEqual([['a1b'], 'a hotel\n']);
    expect(exploding([noise(20_000)])).toBeUndefined();
    expect(others()).toEqual([['a1b'], 'a hotel\n']);
    expect(exploding(['a'.repeat(31), 'b'.repeat(31)])).toEqual(['a'.repeat(31)]);
  });

  test.each(['a.{0,100}c', 'a[ab]{2,60}?c', 'a(?:.|cd){0,40}c$'])('%s fits in an automaton', (pattern) => {
    const lines = Array.from({ length: 240 }, (_, index) => `${noise(400)}${'b'.repeat(index % 120)}c`);
    const expected = lines.filter((line) => new RegExp(pattern).test(line));
    expect(expected.length).toBeGreaterThan(40);
    expect(expected.length).toBeLessThan(220);
    expect(searchFor(pattern)(lines)).toEqual(expected);
  });
});

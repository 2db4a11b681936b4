import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compilePattern } from '../../../src/config/patterns/index.js';
import { createLineStage as createMatch } from '../../../src/transforms/match/worker.js';
import { createLineStage as createReplace } from '../../../src/transforms/replace/worker.js';
import { twins } from '../../../src/workers/kernels/twins.js';

const match = (pattern, options = {}) => createMatch({ pattern, invert: false, ...options }, twins);
const replace = (pattern, replacement) => createReplace({ pattern, with: replacement }, twins);
const latin1 = (text) => Buffer.from(text, 'latin1');

test('match does not see a carriage return, and keeps it and invalid UTF-8', () => {
  const input = latin1('a end\r\nend b\n\xff\xc3 end\n');
  expect(match('end$')(input).lines).toEqual(latin1('a end\r\n\xff\xc3 end\n'));
  expect(match('end$', { invert: true })(input).lines).toEqual(latin1('end b\n'));
});

test('replace fills in groups for every match', () => {
  const { lines } = replace('(?<key>\\w)=(\\d)', '$2:$<key>$$')(Buffer.from('a=1 é b=2\r\n\nnone\n'));
  expect(lines.toString()).toBe('1:a$ é 2:b$\r\n\nnone\n');
});

test('replace keeps bytes that are not UTF-8, also in a line that it changes', () => {
  const around = (word) => latin1(`caf\xe9 ${word} \xf0\x9f\x92\x80\xf0\x9f \xef\xbf\xbd\r\n\xff\n`);
  expect(replace('secret', 'x')(around('secret')).lines).toEqual(around('x'));
});

const letters = ['a', 'b', 'ab', 'k', 'S', 'é', '😀', '\ufffd', '-', ' '];
const { pattern } = fc.letrec((tie) => ({
  atom: fc.oneof(
    { maxDepth: 2 },
    fc.constantFrom(...letters, '.', '\\w', '[ab]', '\\-', '\\r', '{', '\\ud83d'),
    fc.constantFrom(...letters),
    tie('pattern').map((inner) => `(${inner})`),
  ),
  term: fc.oneof(
    { weight: 8, arbitrary: fc.tuple(tie('atom'), fc.constantFrom('', '', '', '?', '*', '+', '{0}', '{2}')) },
    fc.tuple(fc.constantFrom('^', '$', '\\b', '(?!a)', '(?<=b)', '(?=ab)')),
  ),
  pattern: fc
    .array(fc.array(tie('term'), { minLength: 1, maxLength: 3 }), { minLength: 1, maxLength: 2 })
    .map((alternatives) => alternatives.map((terms) => terms.flat().join('')).join('|')),
}));
const pieces = [...letters, 'A', 'K', '\u212a', 'ſ', 'É', '\r', '{'].map((text) => Buffer.from(text));
const line = fc
  .array(fc.constantFrom(...pieces, Buffer.of(0xff)), { maxLength: 6 })
  .map((parts) => Buffer.concat([...parts, Buffer.from('\n')]));
const lines = fc.array(line, { minLength: 1, maxLength: 8 });
const textOf = (bytes) => bytes.toString().replace(/\r?\n$/, '');

test('match with its prefilter agrees with testing every line', () => {
  fc.assert(
    fc.property(pattern, lines, fc.boolean(), fc.boolean(), (source, input, invert, ignoreCase) => {
      const regex = compilePattern(source, ignoreCase);
      const expected = input.filter((bytes) => regex.test(textOf(bytes)) !== invert);
      const actual = match(source, { invert, ignoreCase })(Buffer.concat(input)).lines;
      expect(actual.toString('hex')).toBe(Buffer.concat(expected).toString('hex'));
    }),
    { seed: 4, numRuns: 1500 },
  );
});

test('replace with its prefilter agrees with replacing in every line', () => {
  fc.assert(
    fc.property(pattern, lines, (source, input) => {
      const regex = compilePattern(source);
      const everywhere = new RegExp(regex, `${regex.flags}g`);
      const texts = input.map((bytes) => bytes.toString().replace('\r\n', '\n'));
      const expected = texts.map((text) => text.replace(/[^\n]*/, (it) => it.replace(everywhere, '<$&>')));
      fc.pre(!texts.some((text) => text.endsWith('\r\n')));
      const actual = replace(source, '<$&>')(Buffer.from(texts.join(''))).lines;
      expect(actual.toString()).toBe(expected.join('').toWellFormed());
    }),
    { seed: 4, numRuns: 500 },
  );
});

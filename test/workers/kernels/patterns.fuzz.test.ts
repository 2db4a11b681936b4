import fc from 'fast-check';
import { compilePattern } from '../../../src/config/patterns/index.js';
import { syntaxOf } from '../../../src/config/patterns/syntax.js';
import { expectHits } from './support/kernels.js';
import { regularPattern, someLines, textOf } from './support/patterns.js';
import { property } from './support/property.js';

function expectAsRegExp(source, ignoreCase, lines, shift) {
  const regex = compilePattern(source, ignoreCase);
  const syntax = syntaxOf(regex);
  fc.pre(syntax.isExact);
  const holds = (line) => regex.test(textOf(line));
  expectHits((kernels) => kernels.patternSearch(syntax, false), lines, holds, shift, 'ab1 ');
}

property(
  'both walks find the lines that RegExp matches',
  600,
  fc.property(regularPattern, fc.boolean(), someLines, fc.nat(63), expectAsRegExp),
);

property(
  'so they do on a batch that is large enough for lanes, with lines that are longer than a lane',
  25,
  fc.property(regularPattern, fc.boolean(), someLines, fc.nat(63), (source, ignoreCase, lines, shift) => {
    const many = Array.from({ length: 16_000 }, (_, index) => lines[((index * index) >> 3) % lines.length]);
    // A long line is too much for V8 if the pattern backtracks on it.
    if (!/[*+,]/.test(source))
      many.splice(6000 + shift, 0, Buffer.alloc(shift * 700, lines[0].length ? lines[0] : '-'));
    expectAsRegExp(source, ignoreCase, many, shift);
  }),
);

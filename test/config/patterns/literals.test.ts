import { expect, test } from 'vitest';
import { compilePattern } from '../../../src/config/patterns/index.js';
import { requiredLiterals } from '../../../src/config/patterns/literals.js';

test.each([
  ['^\\d+ Failed password for \\w+', [' Failed password for ']],
  ['(ERROR|FATAL): ', ['ERROR', 'FATAL']],
  ['colou?r', ['colo']],
  ['(?:abc)+\\d', ['abc']],
  ['a\\.b\\-c', ['a.b-c']],
  ['(?!long one)x', ['x']],
  ['ERROR|\\d', undefined],
  ['(abc)*', undefined],
  ['', undefined],
])('%s needs %j', (pattern, literals) => {
  expect(requiredLiterals(compilePattern(pattern))).toEqual(literals);
});

test('leaves out letters that fold beyond ASCII when case is ignored', () => {
  expect(requiredLiterals(compilePattern('disk full', true))).toEqual([' full']);
});

import { describe, expect, test } from 'vitest';
import { createLineStage } from '../../../src/transforms/replace/worker.js';
import { whileLinear } from '../../../src/workers/main-thread.js';
import { batchOf, paths, simd } from '../../workers/kernels/support/kernels.js';

const latin1 = (text) => Buffer.from(text, 'latin1');

describe.each(paths)('$name', ({ kernels, place }) => {
  const replace = (pattern, text, input) =>
    createLineStage({ pattern, with: text }, kernels)(place(input)).lines;

  test('fills in groups for every match', () => {
    const lines = replace('(?<key>\\w)=(\\d)', '$2:$<key>$$', Buffer.from('a=1 é b=2\r\n\nnone\n'));
    expect(lines.toString()).toBe('1:a$ é 2:b$\r\n\nnone\n');
  });

  test('keeps bytes that are not UTF-8, also in a line that it changes', () => {
    const around = (word) => latin1(`caf\xe9 ${word} \xf0\x9f\x92\x80\xf0\x9f \xef\xbf\xbd\r\n\xff\n`);
    expect(replace('secret', 'x', around('secret'))).toEqual(around('x'));
  });

  test('takes an output larger than the scratch area has room for', () => {
    const long = 'y'.repeat(40_000);
    const lines = replace('x', long, batchOf(Array(100).fill(['x', 'z']).flat()));
    expect(lines.equals(batchOf(Array(100).fill([long, 'z']).flat()))).toBe(true);
  });

  test('takes lines too long for the stack of choices, or for stand-ins', () => {
    const lines = replace(
      '(?:a|é)+b',
      '-',
      batchOf([`${'a'.repeat(200_000)}bc`, `${'é'.repeat(200_000)}bd`]),
    );
    expect(lines.toString()).toBe('-c\n-d\n');
  });
});

test.each([
  ['[\\w.]+@[\\w.]+', 'für a.b@c.d 😀 e@f\r', 'für - 😀 -\r'],
  ['(\\w+\\s?)+$', `${'a'.repeat(60)}! end`, `${'a'.repeat(60)}! -`],
  ['^(a+)+$', `${'a'.repeat(60)}b`, `${'a'.repeat(60)}b`],
])('the kernel needs no help from V8 with %s', (pattern, line, expected) => {
  const stage = createLineStage({ pattern, with: '-' }, simd);
  expect(whileLinear(() => stage(batchOf([line])).lines.toString())).toBe(`${expected}\n`);
});

test('a full batch with the most runs of lines that it can hold fits the scratch area', () => {
  const batchWith = (letter) => Buffer.alloc(2 * 1024 * 1024 - 2, `${letter}\n\n`);
  const { lines } = createLineStage({ pattern: 'a', with: 'b' }, simd)(batchWith('a'));
  expect(lines.equals(batchWith('b'))).toBe(true);
});

import { describe, expect, test } from 'vitest';
import { seeded } from '../../../bench/stats/random.js';
import { createLineStage } from '../../../src/transforms/match/worker.js';
import { whileLinear } from '../../../src/workers/main-thread.js';
import { batchOf, paths } from '../../workers/kernels/support/kernels.js';

const latin1 = (text) => Buffer.from(text, 'latin1');
const HOSTILE = `${'a'.repeat(60)}b`;

describe.each(paths)('$name', ({ kernels, place }) => {
  const match = (pattern, input, invert = false) =>
    createLineStage({ pattern, invert }, kernels)(place(input));

  test('does not see a carriage return, and keeps it and invalid UTF-8', () => {
    const input = latin1('a end\r\nend b\n\xff\xc3 end\n');
    expect(match('end$', input).lines).toEqual(latin1('a end\r\n\xff\xc3 end\n'));
    expect(match('end$', input, true).lines).toEqual(latin1('end b\n'));
  });

  test('needs a worker only for lines that an automaton cannot decide', () => {
    const onMainThread = (pattern, line) =>
      whileLinear(() => match(pattern, batchOf([line]), true).lines.toString());
    expect(onMainThread('^(a+)+$', HOSTILE)).toBe(`${HOSTILE}\n`);
    expect(onMainThread('(?<!a)b', 'c')).toBe('c\n');
    expect(onMainThread('(?<!a)b', 'ab')).toBeUndefined();
  });

  test('answers a pattern whose automaton explodes', () => {
    const random = seeded(1);
    const line = () => Array.from({ length: 100 }, () => (random() < 0.5 ? 'a' : 'b')).join('');
    const lines = Array.from({ length: 200 }, line);
    const expected = batchOf(lines.filter((text) => text.at(-31) === 'a'));
    expect(match('a[ab]{30}$', batchOf(lines)).lines.toString()).toBe(expected.toString());
  });
});

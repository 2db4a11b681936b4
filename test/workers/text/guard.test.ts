import { expect, test } from 'vitest';
import { Guard } from '../../../src/workers/text/guard.js';
import { Refusal } from '../../../src/workers/text/lines.js';

const hostile = (index) => `${'a'.repeat(60)}!${index}`;
const outcomes = (results) => results.map((result) => (result instanceof Refusal ? 'refused' : result));

test('gives up on hostile lines alone, however many there are', () => {
  const texts = Array.from({ length: 60 }, (_, index) => [hostile(index), 'aaa', 'b']).flat();
  const results = new Guard((text) => /(a+)+$/.test(text)).map(texts);
  expect(outcomes(results)).toEqual(Array(60).fill(['refused', true, false]).flat());
  expect(results[0].cause).toMatch(/takes too long/);
});

test('does not run a line again that it has given up on', () => {
  let calls = 0;
  const guard = new Guard((text) => ++calls && /(a+)+$/.test(text));
  guard.map([hostile(0)]);
  calls = 0;
  expect(outcomes(guard.map(Array(100).fill(hostile(0))))).toEqual(Array(100).fill('refused'));
  expect(calls).toBe(0);
});

test.runIf(process.platform === 'linux')(
  'time in which the thread does not run counts against no line',
  () => {
    const cell = new Int32Array(new SharedArrayBuffer(4));
    const guard = new Guard((text) => Atomics.wait(cell, 0, 0, text === 'stalled' ? 700 : 0) && text);
    expect(guard.map(['before', 'stalled', 'after'])).toEqual(['before', 'stalled', 'after']);
  },
);

test('a line that overflows the stack of the expression is refused', () => {
  const results = new Guard((text) => /^(?:(a)|(b))*$/.test(text)).map(['ab'.repeat(8_000_000), 'ab']);
  expect(outcomes(results)).toEqual(['refused', true]);
});

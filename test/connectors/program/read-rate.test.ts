import { expect, test } from 'vitest';
import { ReadRate } from '../../../src/connectors/program/read-rate.js';

/** The verdict after each of the waits, which are given as bytes read and milliseconds. */
function verdicts(waits, pipeBytes = 2 ** 20) {
  const rate = new ReadRate(pipeBytes);
  let [position, nowMs] = [0, 0];
  return waits.map(([bytes, ms]) => {
    position += bytes;
    nowMs += ms;
    return rate.isSlow(position, nowMs);
  });
}

const times = (count, wait) => Array(count).fill(wait);
const [SLOW, FAST] = [times(50, [4096, 0.1]), times(50, [131_072, 0.1])];

test('a child that reads a page at a time is slow, until it empties the pipe in a rest', () => {
  expect(verdicts(SLOW).at(-1)).toBe(true);
  expect(verdicts([...SLOW, [2 ** 20, 2]]).at(-1)).toBe(false);
});

test('a fast child is not slow for having lost the processor or lacked input', () => {
  expect(verdicts([...FAST, [4096, 10_000], ...FAST])).not.toContain(true);
});

test('a child that has stopped reading, or has a socket, is left to the event loop', () => {
  expect(verdicts([...SLOW, [0, 2]]).at(-1)).toBe(false);
  expect(verdicts(SLOW, 0)).not.toContain(true);
});

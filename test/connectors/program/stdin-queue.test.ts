import { expect, test } from 'vitest';
import { StdinQueue } from '../../../src/connectors/program/stdin-queue.js';
import { Batch } from '../../../src/engine/flow/batch.js';
import { Hold } from '../../../src/engine/flow/hold.js';

function backlogOf(...texts) {
  const queue = new StdinQueue(true);
  const receipts = [];
  for (const text of texts)
    queue.push(new Batch(Buffer.from(text), undefined, new Hold(() => receipts.push(text))));
  return { queue, receipts, next: () => Buffer.concat(queue.peek(1e9)).toString() };
}

test('a receipt waits until the child has read all of its batch', () => {
  const { queue, receipts } = backlogOf('one\n', 'two\n');
  queue.advance(8);
  queue.confirm(5, true);
  expect(receipts).toEqual([]);
  queue.confirm(4, true);
  expect(receipts).toEqual(['one\n']);
});

test('a successor starts with the line in which its predecessor died', () => {
  const { queue, next } = backlogOf('one\ntw', 'o\nthree\nfour\n');
  queue.advance(11);
  queue.rewind(6);
  expect(next()).toBe('two\nthree\nfour\n');
});

test('a line in which two children have died is skipped', () => {
  const { queue, next } = backlogOf('one\npoison\ntwo\n');
  queue.advance(6);
  queue.rewind(0);
  queue.advance(3);
  queue.rewind(0);
  expect(next()).toBe('two\n');
});

test('children that read nothing cost no line', () => {
  const { queue, next } = backlogOf('one\ntwo\n');
  for (let round = 0; round < 3; round += 1) {
    queue.advance(6);
    queue.rewind(6);
  }
  expect(next()).toBe('one\ntwo\n');
});

test('a line whose start is no longer known is skipped', () => {
  const { queue, next } = backlogOf('x'.repeat(3_000_000), 'xx\nnext\n');
  queue.advance(3_000_000);
  queue.rewind(10);
  expect(next()).toBe('next\n');
});

import { expect, test } from 'vitest';
import { StdinBacklog } from '../../../src/engine/children/backlog.js';
import { Batch } from '../../../src/engine/flow/batch.js';
import { Hold } from '../../../src/engine/flow/hold.js';

function backlogOf(...texts) {
  const backlog = new StdinBacklog(true);
  const receipts = [];
  for (const text of texts)
    backlog.push(new Batch(Buffer.from(text), undefined, new Hold(() => receipts.push(text))));
  return { backlog, receipts, next: () => Buffer.concat(backlog.peek(1e9)).toString() };
}

test('a receipt waits until the child has read all of its batch', () => {
  const { backlog, receipts } = backlogOf('one\n', 'two\n');
  backlog.advance(8);
  backlog.confirm(5, true);
  expect(receipts).toEqual([]);
  backlog.confirm(4, true);
  expect(receipts).toEqual(['one\n']);
});

test('a successor starts with the line in which its predecessor died', () => {
  const { backlog, next } = backlogOf('one\ntw', 'o\nthree\nfour\n');
  backlog.advance(11);
  backlog.rewind(6);
  expect(next()).toBe('two\nthree\nfour\n');
});

test('a line in which two children have died is skipped', () => {
  const { backlog, next } = backlogOf('one\npoison\ntwo\n');
  backlog.advance(6);
  backlog.rewind(0);
  backlog.advance(3);
  backlog.rewind(0);
  expect(next()).toBe('two\n');
});

test('children that read nothing cost no line', () => {
  const { backlog, next } = backlogOf('one\ntwo\n');
  for (let round = 0; round < 3; round += 1) {
    backlog.advance(6);
    backlog.rewind(6);
  }
  expect(next()).toBe('one\ntwo\n');
});

test('a line whose start is no longer known is skipped', () => {
  const { backlog, next } = backlogOf('x'.repeat(3_000_000), 'xx\nnext\n');
  backlog.advance(3_000_000);
  backlog.rewind(10);
  expect(next()).toBe('next\n');
});

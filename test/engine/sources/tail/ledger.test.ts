import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Ledger } from '../../../../src/engine/sources/tail/ledger.js';

const markAt = (offset) => ({ offset, head: 0, tail: 0 });

test('stands at the end of the delivered prefix, in whatever order batches settle', () => {
  const outcome = fc.record({ turn: fc.nat(), delivered: fc.nat(9).map((value) => value > 0) });
  const property = fc.property(fc.array(outcome, { maxLength: 40, size: 'max' }), (outcomes) => {
    const ledger = new Ledger(markAt(0), () => {});
    const batches = outcomes.map((each, index) => ({ ...each, settle: ledger.add(markAt(index + 1)) }));
    for (const batch of batches.toSorted((a, b) => a.turn - b.turn)) {
      batch.settle(batch.delivered);
      batch.isIn = batch.delivered;
      const gap = batches.findIndex(({ isIn }) => !isIn);
      expect(ledger.settled.offset).toBe(gap < 0 ? batches.length : gap);
      expect(ledger.isClear).toBe(gap < 0);
      expect(ledger.length).toBeLessThanOrEqual(3 * ledger.pending + 2);
    }
  });
  fc.assert(property, { seed: 6, numRuns: 300 });
});

test('stays small behind one batch that stalls', () => {
  const ledger = new Ledger(markAt(0), () => {});
  const stalled = ledger.add(markAt(1));
  for (let offset = 2; offset <= 100_000; offset++) ledger.add(markAt(offset))(true);
  expect([ledger.length, ledger.settled.offset]).toEqual([2, 0]);
  stalled(true);
  expect([ledger.length, ledger.settled.offset]).toEqual([0, 100_000]);
});

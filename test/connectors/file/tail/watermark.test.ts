import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Watermark } from '../../../../src/connectors/file/tail/watermark.js';

const markAt = (offset) => ({ offset, head: 0, tail: 0 });

test('stands at the end of the delivered prefix, in whatever order batches settle', () => {
  const outcome = fc.record({ turn: fc.nat(), delivered: fc.nat(9).map((value) => value > 0) });
  const property = fc.property(fc.array(outcome, { maxLength: 40, size: 'max' }), (outcomes) => {
    const watermark = new Watermark(markAt(0), () => {});
    const batches = outcomes.map((each, index) => ({ ...each, settle: watermark.add(markAt(index + 1)) }));
    for (const batch of batches.toSorted((a, b) => a.turn - b.turn)) {
      batch.settle(batch.delivered);
      batch.isIn = batch.delivered;
      const gap = batches.findIndex(({ isIn }) => !isIn);
      expect(watermark.settled.offset).toBe(gap < 0 ? batches.length : gap);
      expect(watermark.isClear).toBe(gap < 0);
      expect(watermark.length).toBeLessThanOrEqual(3 * watermark.pending + 2);
    }
  });
  fc.assert(property, { seed: 6, numRuns: 300 });
});

test('stays small behind one batch that stalls', () => {
  const watermark = new Watermark(markAt(0), () => {});
  const stalled = watermark.add(markAt(1));
  for (let offset = 2; offset <= 100_000; offset++) watermark.add(markAt(offset))(true);
  expect([watermark.length, watermark.settled.offset]).toEqual([2, 0]);
  stalled(true);
  expect([watermark.length, watermark.settled.offset]).toEqual([0, 100_000]);
});

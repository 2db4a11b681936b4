import { expect, test } from 'vitest';
import { Destination } from '../../../src/engine/destinations/destination.js';
import { Batch } from '../../../src/engine/flow/batch.js';
import { Hold } from '../../../src/engine/flow/hold.js';
import { until } from '../../support/cli.js';

test('memory is free once written, and a receipt waits for a sync that began after its write', async () => {
  const [syncs, freed, receipts] = [[], [], []];
  const device = {
    write: async () => {},
    sync: () => new Promise((resolve, reject) => syncs.push({ resolve, reject })),
  };
  const destination = new Destination('out', device, new AbortController().signal);
  for (const name of 'abc') {
    const holds = [new Hold(() => freed.push(name)), new Hold((ok) => receipts.push(`${name} ${ok}`))];
    destination.write({ batch: new Batch(Buffer.from(name), ...holds) });
    await until(() => freed.includes(name));
  }
  expect([syncs.length, receipts]).toEqual([1, []]);
  syncs[0].resolve();
  await until(() => syncs.length === 2);
  expect(receipts).toEqual(['a true']);
  syncs[1].reject(new Error('EIO'));
  await until(() => !destination.open);
  expect(receipts).toEqual(['a true', 'b false', 'c false']);
});

import { Ring } from '../../src/core/ring/ring.js';
import { Inlet } from '../../src/engine/flow/inlet.js';

/** A branch that holds each batch for a turn before it looks at it, as a slow reader of the ring does. */
export function collector() {
  const pieces = [];
  let pending = Promise.resolve();
  return {
    pieces,
    open: true,
    write(batch) {
      const index = pieces.push(undefined) - 1;
      pending = pending.then(() => {
        pieces[index] = Buffer.from(batch.bytes);
        batch.done();
      });
    },
    end: () => pending,
  };
}

/** Sends files through a tiny ring in reads of the given sizes. Returns how many receipts are still out. */
export async function feedThroughRing(branch, files, sizes, capacityBytes = 256) {
  const inlet = new Inlet(new Ring(Buffer.from(new SharedArrayBuffer(capacityBytes))), branch);
  let unsettled = 0;
  let reads = 0;
  for (const file of files) {
    for (let offset = 0; offset < file.length; ) {
      const room = await inlet.claim(1);
      const length = file.copy(room, 0, offset, offset + sizes[reads++ % sizes.length]);
      unsettled += 1;
      inlet.publish(length, { startsFile: offset === 0, onSettled: () => (unsettled -= 1) });
      offset += length;
    }
  }
  await branch.end();
  return unsettled + inlet.ring.usedBytes;
}

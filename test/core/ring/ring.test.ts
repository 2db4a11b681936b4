import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Ring } from '../../../src/core/ring/ring.js';

const step = fc.oneof(
  fc.record({ write: fc.integer({ min: 1, max: 16 }), minBytes: fc.integer({ min: 1, max: 16 }) }),
  fc.record({ release: fc.nat() }),
);

test('a slot, and the bytes it may reach back for, stay intact until it is released', () => {
  fc.assert(
    fc.property(fc.array(step, { minLength: 200, maxLength: 600 }), (steps) => {
      const memory = Buffer.from(new SharedArrayBuffer(64));
      const ring = new Ring(memory);
      const held = [];
      let counter = 0;
      const withBehind = ({ bytes, behindBytes }) =>
        memory.subarray(bytes.byteOffset - behindBytes, bytes.byteOffset + bytes.length);
      for (const next of steps) {
        if ('release' in next) {
          for (const { slot } of held.splice(next.release % (held.length || 1), 1)) ring.release(slot);
        } else {
          const room = ring.claim(next.minBytes);
          if (held.length === 0) expect(room).toBeDefined();
          if (!room) continue;
          expect(room.length).toBeGreaterThanOrEqual(next.minBytes);
          room.fill(0);
          const length = Math.min(next.write, room.length);
          for (let index = 0; index < length; index += 1) room[index] = (counter++ % 255) + 1;
          const slot = ring.publish(length);
          const seen = [...withBehind(slot)];
          expect(seen).toEqual(seen.map((_, index) => ((counter - seen.length + index) % 255) + 1));
          held.push({ slot, seen });
        }
        for (const { slot, seen } of held) expect([...withBehind(slot)]).toEqual(seen);
      }
    }),
    { seed: 1, numRuns: 30 },
  );
});

test('sequences wrap at 2^32 again and again without a change in behaviour', () => {
  const ring = new Ring(Buffer.allocUnsafeSlow(2 ** 26));
  let previous = null;
  for (let total = 0; total < 2 ** 34; ) {
    const length = Math.min(ring.claim().length, 9_999_991);
    const slot = ring.publish(length);
    expect(slot.bytes.byteOffset).toBe(total % 2 ** 26);
    expect(ring.usedBytes).toBe(length + (previous?.bytes.length ?? 0));
    if (previous) ring.release(previous);
    previous = slot;
    total += length;
  }
});

test('many tiny slots fill a ring, though most of its bytes are free', () => {
  const ring = new Ring(Buffer.alloc(1 << 20));
  const slots = [];
  while (ring.claim()) slots.push(ring.publish(1));
  expect([slots.length, ring.isCrowded]).toEqual([65_536, true]);
  for (const slot of slots) ring.release(slot);
  expect([ring.claim()?.length, ring.isCrowded]).toEqual([ring.maxClaimBytes, false]);
});

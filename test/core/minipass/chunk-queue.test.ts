import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { Minipass } from '../../../src/core/index.js';
import { ChunkQueue } from '../../../src/core/minipass/chunk-queue.js';
import { runs } from '../support/script.js';

test('acts as an array that is joined before each take', () => {
  const step = fc.tuple(fc.constantFrom('push', 'shift', 'take'), fc.integer({ min: 1, max: 1500 }));
  fc.assert(
    fc.property(fc.array(step, { maxLength: 20 }), (steps) => {
      const queue = new ChunkQueue(false);
      let plain = [];
      let serial = 0;
      for (const [name, count] of steps) {
        if (name === 'push') {
          for (let made = 0; made < count; made++) queue.push(plain[plain.push(`${serial++},`) - 1]);
        } else if (name === 'shift') {
          const wanted = plain.splice(0, count);
          expect(wanted.map(() => queue.shift()).join('|')).toBe(wanted.join('|'));
        } else if (count <= queue.length) {
          const all = plain.join('');
          plain = count === all.length ? [] : [all.slice(count)];
          expect(queue.take(count)).toBe(all.slice(0, count));
        }
        expect(queue.length).toBe(plain.join('').length);
      }
    }),
    runs(100),
  );
});

test('a million buffered chunks come out in order', () => {
  const stream = new Minipass({ objectMode: true });
  for (let value = 0; value < 1e6; value++) stream.write(value);
  let next = 0;
  stream.on('data', (value) => {
    if (value === next) next++;
  });
  expect([next, stream.bufferLength]).toEqual([1e6, 0]);
});

test('small reads between writes copy only what they return', () => {
  const stream = new Minipass();
  const concat = vi.spyOn(Buffer, 'concat');
  for (let round = 0; round < 2000; round++) {
    stream.write(Buffer.alloc(100));
    stream.read(7);
  }
  const copiedBytes = concat.mock.results.reduce((sum, { value }) => sum + value.length, 0);
  concat.mockRestore();
  expect(copiedBytes).toBeLessThanOrEqual(2000 * 7);
  expect(stream.read().length).toBe(2000 * 93);
});

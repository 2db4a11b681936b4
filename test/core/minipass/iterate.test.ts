import fc from 'fast-check';
import { Minipass as Minipass7 } from 'minipass';
import { expect, test } from 'vitest';
import { Minipass } from '../../../src/core/index.js';
import { runs, settle, spyOn } from '../support/script.js';

async function gather(stream) {
  const chunks = [];
  for await (const chunk of stream) chunks.push(chunk);
  return chunks;
}

/** Writes 0, 1, 2 … only when the stream asks for more. Returns how to remove its listener. */
function feed(stream, count) {
  let next = 0;
  const pump = () => {
    while (next < count) if (!stream.write(next++)) return;
    stream.end();
  };
  const later = () => queueMicrotask(pump);
  stream.on('drain', later);
  pump();
  return () => stream.off('drain', later);
}

test.each([
  ['to its end', 100_000],
  ['left by break', 60_000],
])('`for await` over 100,000 chunks, %s, leaks no listener', async (_name, stopAt) => {
  const stream = new Minipass({ objectMode: true });
  const stopFeeding = feed(stream, 100_000);
  let count = 0;
  let mostListeners = 0;
  for await (const value of stream) {
    if (value !== count) throw new Error(`${value} came in place of ${count}`);
    mostListeners = Math.max(mostListeners, stream.listenerCount('data'), stream.listenerCount('error'));
    if (++count === stopAt && stopAt < 100_000) break;
  }
  stopFeeding();
  expect([count, mostListeners, stream.eventNames(), stream.destroyed]).toEqual([stopAt, 1, [], false]);
});

test('gives the same chunks as minipass 7, and pauses as often', () => {
  const steps = fc.array(fc.constantFrom('a', 'bc', 'wait'), { maxLength: 15 });
  const options = fc.constantFrom({}, { encoding: 'utf8' }, { objectMode: true });
  const play = async (Base, mode, list) => {
    let pauses = 0;
    const stream = new (spyOn(Base, ['pause'], () => pauses++))(mode);
    const chunks = gather(stream);
    for (const step of list) step === 'wait' ? await settle() : stream.write(step);
    stream.end();
    return [await chunks, pauses];
  };
  return fc.assert(
    fc.asyncProperty(options, steps, async (mode, list) => {
      expect(await play(Minipass, mode, list)).toEqual(await play(Minipass7, mode, list));
    }),
    runs(200),
  );
});

test('loses nothing, in any mode and at any pace', () => {
  const bytes = Buffer.from('a€😀bcé€');
  const steps = fc.array(fc.constantFrom('byte', 'byte', 'microtask', 'wait'), { maxLength: 20 });
  const options = fc.record({ async: fc.boolean(), encoding: fc.constantFrom('utf8', 'base64', 'hex') });
  return fc.assert(
    fc.asyncProperty(options, steps, fc.nat(20), async (mode, list, startAt) => {
      const stream = new Minipass(mode);
      stream.pause();
      let chunks = null;
      let written = 0;
      for (const [at, step] of list.entries()) {
        if (at === startAt) chunks = gather(stream);
        if (step === 'byte') stream.write(bytes.subarray(written, ++written));
        else await (step === 'wait' ? settle() : null);
      }
      stream.end();
      expect((await (chunks ?? gather(stream))).join('')).toBe(
        bytes.subarray(0, written).toString(mode.encoding),
      );
    }),
    runs(500),
  );
});

test('null and other falsy objects are chunks', async () => {
  const stream = new Minipass({ objectMode: true });
  for (const value of [0, null, undefined, '']) stream.write(value);
  expect(await gather(stream.end())).toEqual([0, null, undefined, '']);
});

test('calls of `next` made together are answered in order', async () => {
  const stream = new Minipass({ objectMode: true });
  const iterator = stream[Symbol.asyncIterator]();
  const steps = [iterator.next(), iterator.next(), iterator.next()];
  stream.write(1);
  stream.end(2);
  expect((await Promise.all(steps)).map(({ value }) => value)).toEqual([1, 2, undefined]);
});

test.each([
  ['an error', (stream) => stream.destroy(new Error('broken')), 'broken'],
  ['destroy()', (stream) => stream.destroy(), 'stream destroyed'],
])('%s ends the loop, whenever it comes', async (_name, stop, message) => {
  const before = new Minipass().on('error', () => {});
  stop(before);
  await expect(gather(before)).rejects.toThrow(message);

  const waiting = new Minipass();
  const result = gather(waiting);
  stop(waiting);
  await expect(result).rejects.toThrow(message);

  const busy = new Minipass();
  busy.write('x');
  await expect(async () => {
    for await (const _chunk of busy) stop(busy);
  }).rejects.toThrow(message);
  expect([waiting.eventNames(), busy.eventNames()]).toEqual([[], []]);
});

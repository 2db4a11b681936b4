// Why a slow source into a slow destination takes two turns of the event loop for each chunk, where a
// stream with a high-water mark takes one.
import { PassThrough } from 'node:stream';
import { Minipass as Minipass7 } from 'minipass';
import { expect, test } from 'vitest';
import { chunksOf, feed, Sink } from '../../../bench/suites/support/flow.js';
import { Minipass } from '../../../src/core/index.js';

const CHUNKS = 50;

/** Runs the benchmark's own source and destination, and notes in which turn each thing happens. */
async function trace(Class) {
  const [stream, sink, events] = [new Class(), new Sink('slow'), []];
  let turn = 0;
  let clock = setImmediate(function tick() {
    turn++;
    clock = setImmediate(tick);
  });
  const write = stream.write.bind(stream);
  stream.write = (chunk) => {
    const hasRoom = write(chunk);
    events.push(`${turn}: write gave ${hasRoom}`);
    return hasRoom;
  };
  sink.on('drain', () => events.push(`${turn}: the destination drained`));
  stream.pipe(sink);
  stream.on('drain', () => events.push(`${turn}: drain`));
  feed(stream, chunksOf('buffers', CHUNKS), 'slow');
  await sink.checksum;
  clearImmediate(clock);
  return { events, turns: turn };
}

test("minipass's timing makes the source and the destination take turns, and the core has that timing", async () => {
  const [ours, theirs, buffering] = [await trace(Minipass), await trace(Minipass7), await trace(PassThrough)];
  expect(ours).toEqual(theirs);
  // The source may ask for its turn only after the destination's. To save one, `write` would have to
  // return true, or `drain` come, while the destination is full.
  expect(theirs.events.slice(0, 4)).toEqual([
    '0: write gave false',
    '1: the destination drained',
    '1: drain',
    '2: write gave false',
  ]);
  expect(theirs.turns).toBe(2 * CHUNKS);
  expect(buffering.events[0]).toBe('0: write gave true');
  expect(buffering.turns).toBeLessThanOrEqual(CHUNKS + 2);
});

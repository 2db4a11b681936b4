import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Minipass } from '../../../src/core/index.js';
import { stateOf } from '../../../src/core/minipass/state.js';
import { byteChunk, EVENTS, objectChunk, often, op, Player, runs, textChunk } from '../support/script.js';

/** The plain twin: with an `emit` of its own, a stream takes no shortcut. */
class Plain extends Minipass {
  emit(...args) {
    return super.emit(...args);
  }
}

const index = fc.nat(1);
const chunk = fc.oneof(often(textChunk, 10), often(byteChunk, 10), objectChunk);
const change = fc.oneof(
  often(op('write', chunk), 24),
  op('write', chunk, fc.boolean()),
  op('writeEncoded', fc.constantFrom('hex', 'utf8')),
  ...['pipe', 'unpipe', 'fill', 'drain', 'drain', 'onData', 'onceData', 'prependData', 'offData'].map(
    (name) => op(name, index),
  ),
  ...['pause', 'resume', 'resume', 'read', 'offAllData'].map((name) => op(name)),
  op('on', fc.constantFrom(...EVENTS)),
  op('setEncoding', fc.constantFrom('utf8', 'utf-8', 'hex', null)),
  fc.oneof(
    op('end'),
    op('destroy'),
    op('abort'),
    op('set', fc.constantFrom('async', 'objectMode'), fc.boolean()),
  ),
);

test('the direct write and the plain one cannot be told apart', async () => {
  const options = fc.constantFrom({}, { encoding: 'utf8' }, { encoding: 'hex' }, { objectMode: true });
  const operations = fc.array(fc.oneof(often(change, 5), op('arm', change)), { maxLength: 30, size: 'max' });
  let directWrites = 0;
  const countDirect = (stream, [name]) => {
    if (name === 'write' && !(stream instanceof Plain) && stateOf(stream).direct !== null) directWrites++;
  };
  const play = (Class, mode, list) => {
    const player = new Player(['flowing', 'paused', 'bufferLength', 'objectMode', 'emittedEnd']);
    const stream = new Class({ ...mode, signal: player.controller.signal });
    return player.playAll(stream, [['pipe', 0], ...list], countDirect);
  };
  await fc.assert(
    fc.asyncProperty(options, operations, async (mode, list) => {
      expect(await play(Minipass, mode, list)).toEqual(await play(Plain, mode, list));
    }),
    runs(1000),
  );
  expect(directWrites).toBeGreaterThan(1000);
});

test('a row crossed in one loop and a row of plain writes cannot be told apart', async () => {
  const anywhere = op('at', fc.nat(3), fc.oneof(often(change, 4), op('link'), op('unlink')));
  const step = fc.oneof(often(op('write', chunk), 4), often(anywhere, 2), op('arm', anywhere));
  const mode = fc.constantFrom({}, { encoding: 'utf8' }, { objectMode: true });
  const modes = fc
    .tuple(mode, mode, fc.nat(9))
    .map(([usual, odd, at]) => [0, 1, 2, 3].map((place) => (place === at ? odd : usual)));
  let longRelays = 0;
  const play = (Class, options, list) => {
    const player = new Player([]);
    const row = options.map((each) => new Class(each).on('error', (error) => player.note('error', error)));
    player.row = row;
    const links = row.map((_stream, at) => ['at', at, ['link']]);
    return player.playAll(row[0], [...links, ...list, ['tick']], () => {
      player.note('row', ...row.flatMap((stream) => [stream.flowing, stream.paused, stream.bufferLength]));
      if (stateOf(row[0]).plan?.length === 4) longRelays++;
    });
  };
  await fc.assert(
    fc.asyncProperty(modes, fc.array(step, { maxLength: 25, size: 'max' }), async (...args) => {
      expect(await play(Minipass, ...args)).toEqual(await play(Plain, ...args));
    }),
    runs(600),
  );
  expect(longRelays).toBeGreaterThan(1000);
});

test('a row that grows, even past one plan, still delivers each chunk once', () => {
  const row = [new Minipass({ objectMode: true })];
  const seen = [];
  const listener = (value) => seen.push(value);
  for (let value = 0; value < 150; value++) {
    row.push(
      row[value]
        .off('data', listener)
        .pipe(new Minipass({ objectMode: true }))
        .on('data', listener),
    );
    row[0].write(value);
  }
  expect(seen).toEqual([...Array(150).keys()]);
  expect(stateOf(row[0]).plan).toHaveLength(64);
});

test('a stream is direct again after back-pressure, and after a listener has left', () => {
  const [source, dest] = [new Minipass(), new Minipass()];
  source.pipe(dest);
  source.write('fills the destination');
  source.write('waits');
  expect(stateOf(source).direct).toBe(null);
  dest.resume();
  expect(stateOf(source).direct).toBe(dest);
  source.once('data', () => {}).write('heard');
  expect(stateOf(source).direct).toBe(dest);
});

test.each([0, 1, 2])('an `emit` or a `write` put on stream %i of a row later sees the next chunk', (at) => {
  const row = [0, 1, 2, 3].map(() => new Minipass({ objectMode: true }));
  row.reduce((source, dest) => source.pipe(dest)).resume();
  row[0].write(1);
  const seen = [];
  row[at + 1].write = (value) => seen.push(['write', value]);
  row[0].write(2);
  row[at].emit = (...args) => seen.push(args);
  row[0].write(3);
  expect(seen).toEqual([
    ['write', 2],
    ['data', 3],
  ]);
});

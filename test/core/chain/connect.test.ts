import { once } from 'node:events';
import { Duplex, PassThrough, Readable, Transform, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import fc from 'fast-check';
import peerConnect from 'stream-connect';
import { expect, test } from 'vitest';
import { connect, Minipass } from '../../../src/core/index.js';
import { record } from '../support/folder.js';
import { often, op, Player, runs, settle } from '../support/script.js';

const wrapping = (key) =>
  new Transform({ objectMode: true, transform: (value, _encoding, done) => done(null, { [key]: value }) });

test('acts as stream-connect does, below the high-water mark', () => {
  const first = fc.constant(0);
  const operation = fc.oneof(
    often(op('write', fc.constantFrom('a', { n: 1 }, Buffer.from('b'))), 5),
    op('on', fc.constantFrom('end', 'finish', 'close', 'error')),
    ...['onData', 'offData'].map((name) => op(name, first)),
    ...['pause', 'resume', 'read', 'end'].map((name) => op(name)),
  );
  const play = (join, count, operations) => {
    const members = Array.from({ length: count }, (_, at) => wrapping(at));
    const player = new Player(['writable', 'destroyed']);
    // Both are Node streams, whose ticks are no contract, so each step is left to settle.
    const steps = [['on', 'error'], ['tick'], ...operations.flatMap((step) => [step, ['tick']])];
    return player.playAll(join(...members), steps);
  };
  return fc.assert(
    fc.asyncProperty(
      fc.integer({ min: 2, max: 4 }),
      fc.array(operation, { maxLength: 14, size: 'max' }),
      async (...args) => {
        expect(await play(connect, ...args)).toEqual(await play(peerConnect, ...args));
      },
    ),
    runs(150),
  );
});

test('is a Duplex over one stream or several, of either family', async () => {
  const single = connect(new Minipass({ encoding: 'utf8' }));
  expect(single).toBeInstanceOf(Duplex);
  expect(await single.end('6869', 'hex').toArray()).toEqual(['hi']);
  const mixed = connect(new Minipass(), wrapping('a'), new Minipass());
  expect(await mixed.end({ n: 1 }).toArray()).toEqual([{ a: { n: 1 } }]);
});

test('the first stream sees `pipe`', () => {
  const [source, first] = [new PassThrough(), new Minipass()];
  const sources = [];
  first.on('pipe', (from) => sources.push(from));
  source.pipe(connect(first, new PassThrough()));
  expect(sources).toEqual([source]);
});

test.each([0, 1, 2])(
  'an error in stream %i is emitted once, and `pipeline` then destroys all',
  async (at) => {
    const members = [new PassThrough(), new Minipass(), new PassThrough()];
    const joined = connect(...members);
    const seen = record(joined, ['error']);
    const result = pipeline(new PassThrough(), joined, new PassThrough());
    members[at].destroy(new Error('broken'));
    await expect(result).rejects.toThrow('broken');
    await settle();
    expect(seen).toEqual(['error broken']);
    expect(members.map((member) => member.destroyed)).toEqual([true, true, true]);
  },
);

test.each([Minipass, PassThrough])(
  'a member destroyed without an error does not leave a reader waiting',
  async (Class) => {
    const member = new Class();
    const result = connect(member, new PassThrough()).toArray();
    member.destroy();
    await expect(result).rejects.toMatchObject({ code: 'ERR_STREAM_PREMATURE_CLOSE' });
  },
);

test('with no reader, the source is held back; with one, all arrives', async () => {
  let made = 0;
  const source = new Readable({
    objectMode: true,
    read: () => source.push(made < 5000 ? { n: made++ } : null),
  });
  const joined = source.pipe(connect(new Minipass(), new PassThrough({ objectMode: true }), new Minipass()));
  await once(source, 'pause');
  await settle();
  expect(made).toBeLessThan(150);
  expect((await joined.toArray()).map(({ n }) => n)).toEqual([...Array(5000).keys()]);
});

test('with a write-only last stream, it finishes when that has', async () => {
  const last = new Writable({ write: (_chunk, _encoding, done) => void setImmediate(done) });
  await pipeline(Readable.from(['a', 'b']), connect(new Minipass(), last));
  expect(last.writableFinished).toBe(true);
});

test('bad arguments and a null chunk are refused', async () => {
  expect(() => connect()).toThrow('at least one stream');
  expect(() => connect(new Minipass(), 'x')).toThrow('item 2 of 2 is not a stream');
  const last = new Minipass({ objectMode: true });
  const result = connect(last).toArray();
  last.write(null);
  await expect(result).rejects.toThrow('cannot carry null');
});

import { PassThrough, Readable, Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { Minipass as Minipass7 } from 'minipass';
import { Pipeline as PeerPipeline } from 'minipass-pipeline';
import streamx from 'streamx';
import { expect, test } from 'vitest';
import { Minipass, Pipeline } from '../../../src/core/index.js';
import { record } from '../support/folder.js';
import { often, op, Player, runs, settle } from '../support/script.js';

const appending = (Base, suffix) =>
  new (class extends Base {
    write(chunk, ...rest) {
      return super.write(`${chunk}${suffix}`, ...rest);
    }
  })();

test('acts as minipass-pipeline does', () => {
  const first = fc.constant(0);
  const operation = fc.oneof(
    often(op('write', fc.constantFrom('a', 'é'), fc.boolean()), 8),
    // How often `drain` repeats is a listed difference; the next test shows that it comes.
    often(op('on', fc.constantFrom('end', 'finish', 'prefinish', 'resume', 'readable', 'error')), 4),
    ...['pipe', 'fill', 'drain', 'onData', 'offData', 'unpipe'].map((name) => op(name, first)),
    ...['pause', 'resume', 'tick'].map((name) => op(name)),
    op('read', fc.constantFrom(undefined, 1)),
    op('end', fc.boolean()),
    op('destroy', fc.boolean()),
  );
  const isLeftOut = (stream, [name]) =>
    (name === 'read' && stream.paused) ||
    (name === 'pipe' && stream.listenerCount('piped') > 0) ||
    (['write', 'end'].includes(name) && stream.destroyed) ||
    void (name === 'pipe' && stream.on('piped', () => {}));
  const play = (Class, Base, options, count, operations) => {
    const members = Array.from({ length: count }, (_, at) => appending(Base, at));
    const player = new Player(['flowing', 'paused', 'bufferLength', 'emittedEnd', 'destroyed', 'writable']);
    return player.playAll(new Class(options, ...members), operations, isLeftOut);
  };
  const script = fc.tuple(
    fc.constantFrom({}, { encoding: 'utf8' }, { objectMode: true }),
    fc.integer({ min: 1, max: 3 }),
    fc.array(operation, { maxLength: 25, size: 'max' }),
  );
  return fc.assert(
    fc.asyncProperty(script, async (args) => {
      expect(await play(Pipeline, Minipass, ...args)).toEqual(await play(PeerPipeline, Minipass7, ...args));
    }),
    runs(400),
  );
});

test('carries a source through streams of every family to a slow reader', async () => {
  const lines = Array.from({ length: 3000 }, (_, at) => `${at}\n`);
  const row = new Pipeline(
    new Minipass(),
    new PassThrough({ highWaterMark: 8 }),
    new streamx.PassThrough(),
    new Minipass7(),
  );
  Readable.from(lines).pipe(row);
  let text = '';
  const slow = new Writable({
    highWaterMark: 1,
    write(chunk, _encoding, done) {
      text += chunk;
      setImmediate(done);
    },
  });
  await new Promise((resolve) => row.pipe(slow).on('finish', resolve));
  expect(text).toBe(lines.join(''));
});

test.each([3, 5000])('a source that holds %i chunks, read 10 ms later, is whole', async (count) => {
  const source = new Minipass();
  for (let at = 0; at < count; at++) source.write(Buffer.alloc(1000, at));
  const row = new Pipeline(source.end(), new Minipass());
  await sleep(10);
  expect(row.bufferLength).toBeLessThan(1024 * 1024 + 1000);
  const chunks = await row.collect();
  expect(chunks.map((chunk) => chunk[0])).toEqual(Array.from({ length: count }, (_, at) => at % 256));
});

test('`read` and `for await` get past the limit on unread data', async () => {
  const filled = () => {
    const source = new Minipass();
    for (let at = 0; at < 40; at++) source.write(Buffer.alloc(100_000));
    return new Pipeline(source.end());
  };
  expect(filled().read(3_000_000).length).toBe(3_000_000);
  let bytes = 0;
  for await (const chunk of filled()) bytes += chunk.length;
  expect(bytes).toBe(4_000_000);
});

test('starts empty, keeps early writes, and grows at both ends', async () => {
  const row = new Pipeline({ encoding: 'utf8' });
  const seen = record(row, ['data', 'end']);
  expect(row.write('early')).toBe(false);
  const drains = record(row, ['drain']);
  row.push(appending(Minipass, 'b'));
  expect(drains).toContain('drain');
  row.push(appending(Minipass, 'c'));
  row.unshift(appending(Minipass, 'a'));
  row.end('late');
  expect(seen).toEqual(['data earlyb', 'data lateabc', 'end']);
});

test('a write-only last stream ends it, once all is written', async () => {
  const written = [];
  const last = new Writable({
    write: (chunk, _encoding, done) => void setImmediate(() => done(null, written.push(String(chunk)))),
  });
  await new Pipeline(new Minipass(), last).end('x').promise();
  expect(written).toEqual(['x']);
});

test.each([0, 1, 2])('an error in stream %i surfaces once', async (at) => {
  const members = [new Minipass(), new PassThrough(), new Minipass()];
  const row = new Pipeline(...members);
  const seen = record(row, ['error']);
  row.on('error', (error) => row.destroy(error));
  members[at].destroy(new Error('broken'));
  await settle();
  expect(seen).toEqual(['error broken']);
  expect(members.map((member) => member.destroyed)).toEqual([true, true, true]);
});

test('a stream that failed before it was added is reported to the first listener', async () => {
  const failed = new Minipass().on('error', () => {}).destroy(new Error('earlier'));
  const seen = record(new Pipeline(failed, new Minipass()), ['error']);
  await settle();
  expect(seen).toEqual(['error earlier']);
});

test('a signal destroys every stream, also when it is already aborted', () => {
  const controller = new AbortController();
  const members = [new Minipass(), new PassThrough()];
  new Pipeline({ signal: controller.signal }, members[0]);
  controller.abort();
  new Pipeline({ signal: controller.signal }, members[1]);
  expect(members.map((member) => member.destroyed)).toEqual([true, true]);
});

test('a row that cannot be piped is refused', () => {
  expect(() => new Pipeline([new Minipass()])).toThrow('item 1 of 1 is not a stream');
  expect(() => new Pipeline(new Writable(), new Minipass())).toThrow('item 1 of 2 cannot be read from');
  expect(() => new Pipeline(new Minipass(), new Readable())).toThrow('item 2 of 2 cannot be written to');
  expect(() => new Pipeline(Readable.from([])).write('x')).toThrow('first stream cannot be written to');
});

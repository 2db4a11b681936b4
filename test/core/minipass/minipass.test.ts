import { EventEmitter } from 'node:events';
import { Duplex, Readable, Stream, Writable } from 'node:stream';
import * as peer from 'minipass';
import streamx from 'streamx';
import { describe, expect, test } from 'vitest';
import * as core from '../../../src/core/index.js';

const { Minipass } = core;

describe('several destinations', () => {
  function tee() {
    const [source, stuck, slow] = [new Minipass(), new Minipass(), new Minipass()];
    source.pipe(stuck);
    source.pipe(slow);
    for (let count = 0; count < 100; count++) source.write('x');
    return { source, stuck, slow };
  }

  test('one that drains does not pile data into one that has not', () => {
    const { source, stuck, slow } = tee();
    slow.resume();
    source.pipe(new Minipass()).resume();
    expect([source.bufferLength, stuck.bufferLength]).toEqual([99, 1]);
    stuck.resume();
    expect(source.bufferLength).toBe(0);
  });

  test('unpiping the stuck one frees the rest', () => {
    const { source, stuck, slow } = tee();
    slow.resume();
    source.unpipe(stuck);
    expect([source.bufferLength, stuck.bufferLength, stuck.listenerCount('drain')]).toEqual([0, 1, 0]);
  });

  test('a destroyed one is not waited for', () => {
    const { source, stuck, slow } = tee();
    stuck.on('error', () => {}).destroy();
    slow.resume();
    expect(source.bufferLength).toBe(0);
  });

  test('one that unpipes itself inside `write` costs the next no chunk', () => {
    const [source, first, second] = [new Minipass(), new Minipass(), new Minipass()];
    source.pipe(first).on('data', () => source.unpipe(first));
    source.pipe(second);
    source.write('x');
    expect(String(second.read())).toBe('x');
  });
});

describe('modes', () => {
  test('an encoding set late decodes what is buffered, and counts it in characters', () => {
    const stream = new Minipass();
    for (const byte of Buffer.from('a€b')) stream.write(Buffer.of(byte));
    stream.setEncoding('utf8');
    expect([stream.bufferLength, stream.read(2), stream.read()]).toEqual([3, 'a€', 'b']);
  });

  test('object mode turned on late counts what is buffered in chunks', () => {
    const stream = new Minipass();
    stream.write('abc');
    stream.write({});
    stream.objectMode = false;
    expect([stream.objectMode, stream.bufferLength]).toEqual([true, 2]);
    expect([...stream]).toEqual([Buffer.from('abc'), {}]);
  });

  test('object mode wins over an encoding, and an unknown encoding is refused', () => {
    expect(new Minipass({ objectMode: true, encoding: 'utf8' }).encoding).toBe(null);
    expect(() => new Minipass({ encoding: 'klingon' })).toThrow('Unknown encoding: klingon');
  });

  test('a stream that ends on half a character ends', async () => {
    const cutShort = () => new Minipass({ encoding: 'utf8' }).end(Buffer.of(0xe2));
    expect(await cutShort().concat()).toBe('\ufffd');
    const polled = cutShort();
    expect([polled.read(), polled.emittedEnd]).toEqual([null, true]);
  });

  test('`end(null)` writes nothing', () => {
    const stream = new Minipass().end(null);
    expect([stream.objectMode, stream.emittedEnd]).toEqual([false, true]);
  });

  test.each(['utf8', 'utf-8'])('a string stays a string under %s', (encoding) => {
    const stream = new Minipass({ encoding });
    // Half a surrogate pair would not survive a trip through bytes.
    stream.write('\ud83d');
    expect(stream.read()).toBe('\ud83d');
  });
});

test('waiting on a destroyed stream rejects', async () => {
  await expect(new Minipass().destroy().promise()).rejects.toThrow('stream destroyed');
  await expect(new Minipass().destroy().concat()).rejects.toThrow('stream destroyed');
});

test.each([
  ['promise', (stream) => stream.promise()],
  ['concat', (stream) => stream.concat()],
  ['a loop', (stream) => stream[Symbol.asyncIterator]().next()],
])(
  '%s, begun between two calls of `destroy`, rejects with the cause as in minipass 7',
  async (_name, wait) => {
    for (const Class of [peer.Minipass, Minipass]) {
      const stream = new Class().destroy();
      const waiting = wait(stream);
      stream.destroy(new Error('the cause'));
      await expect(waiting).rejects.toThrow('the cause');
    }
  },
);

test('standard output is not ended', () => {
  const stream = new Minipass();
  stream.pipe(process.stdout);
  expect(stream.pipes).toMatchObject([{ opts: { end: false } }]);
  stream.unpipe(process.stdout);
});

test('a subclass may use any field name', async () => {
  class Own extends Minipass {
    state = 'mine';
    constructor() {
      super();
      this.buffer = 'mine';
      this.pipes = 'mine';
    }
  }
  const stream = new Own().end('data');
  expect([stream.state, stream.buffer, stream.pipes]).toEqual(['mine', 'mine', 'mine']);
  expect(String(await stream.concat())).toBe('data');
  expect(new Minipass().end('data').buffer).toEqual([Buffer.from('data')]);
});

test('is a Stream and an EventEmitter, with events of any name', () => {
  const stream = new Minipass();
  expect([stream instanceof Stream, stream instanceof EventEmitter]).toEqual([true, true]);
  expect([stream.emit('constructor'), stream.eventNames(), stream.getMaxListeners()]).toEqual([
    false,
    [],
    10,
  ]);
  expect(stream.on('toString', () => {}).emit('toString')).toBe(true);
});

test.each([
  ['isStream', core.isStream, peer.isStream],
  ['isReadable', core.isReadable, peer.isReadable],
  ['isWritable', core.isWritable, peer.isWritable],
])('%s answers as in minipass 7', (_name, ours, theirs) => {
  const values = [
    ...[null, undefined, 0, 'text', {}, { pipe() {}, write() {}, end() {} }],
    ...[Minipass, peer.Minipass, EventEmitter, Stream, Readable, Writable, Duplex].map(
      (Class) => new Class(),
    ),
    ...[new streamx.Readable(), new streamx.Writable(), Object.assign(new EventEmitter(), { write() {} })],
  ];
  expect(values.map(ours)).toEqual(values.map(theirs));
  expect(Minipass.isStream).toBe(core.isStream);
});

// The core's streams under Node's own `pipeline` and `finished`.
import { createWriteStream, readFileSync, writeFileSync } from 'node:fs';
import { finished, PassThrough, pipeline, Readable, Writable } from 'node:stream';
import { describe, expect, test, vi } from 'vitest';
import * as core from '../../src/core/index.js';
import { folder } from './support/folder.js';
import { settle } from './support/script.js';

const { Minipass, Pipeline, connect } = core;
const LINES = Array.from({ length: 500 }, (_, at) => `line ${at}\n`);
const TEXT = LINES.join('');

const duplexes = {
  Minipass: () => new Minipass(),
  'async Minipass': () => new Minipass({ async: true }),
  Pipeline: () => new Pipeline(new Minipass(), new PassThrough()),
  connect: () => connect(new Minipass(), new PassThrough()),
};

const sources = {
  ...mapValues(duplexes, (make) => () => Readable.from(LINES).pipe(make())),
  'ended Minipass': () => new Minipass().end(TEXT),
  ...mapValues({ ReadStream: core.ReadStream, ReadStreamSync: core.ReadStreamSync }, (Class) => () => {
    const path = folder()('input');
    writeFileSync(path, TEXT);
    return new Class(path, { readSize: 100 });
  }),
};

/** Each gives a stream, and a function that returns what reached it. */
const sinks = {
  ...mapValues(duplexes, (make) => () => {
    const chunks = [];
    return [make().on('data', (chunk) => chunks.push(chunk)), () => chunks.join('')];
  }),
  ...mapValues({ WriteStream: core.WriteStream, WriteStreamSync: core.WriteStreamSync }, (Class) => () => {
    const path = folder()('output');
    return [new Class(path), () => readFileSync(path, 'utf8')];
  }),
};

function mapValues(object, change) {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));
}

async function* generate() {
  yield* LINES;
}

function slowSink(error) {
  let text = '';
  const write = (chunk, _encoding, done) => {
    text += chunk;
    setImmediate(done, error);
  };
  return [new Writable({ highWaterMark: 64, write }), () => text];
}

/** Starts something that takes a callback, and returns the outcome of each call of it. */
async function outcomes(start) {
  const calls = [];
  start((error) => calls.push(error ? (error.code ?? error.message) : 'done'));
  await vi.waitFor(() => expect(calls).not.toHaveLength(0), { timeout: 20_000, interval: 5 });
  await settle();
  return calls;
}

describe.each(Object.entries(sources))('%s first', (_name, make) => {
  test('settles `pipeline` and `finished` once', async () => {
    const source = make();
    const [sink, text] = slowSink();
    const ended = outcomes((done) => finished(source, done));
    expect(await outcomes((done) => pipeline(source, sink, done))).toEqual(['done']);
    expect([text(), await ended]).toEqual([TEXT, ['done']]);
  });

  test('reports a failure further on once', async () => {
    const [sink] = slowSink(new Error('broken'));
    expect(await outcomes((done) => pipeline(make(), sink, done))).toEqual(['broken']);
  });

  test('settles `finished` once when destroyed', async () => {
    const source = make();
    const ended = outcomes((done) => finished(source, done));
    source.on('error', () => {}).destroy();
    expect(await ended).toEqual(['ERR_STREAM_PREMATURE_CLOSE']);
  });
});

describe.each(Object.entries(duplexes))('%s in the middle', (_name, make) => {
  test('settles `pipeline` once', async () => {
    const [sink, text] = slowSink();
    expect(await outcomes((done) => pipeline(Readable.from(LINES), make(), make(), sink, done))).toEqual([
      'done',
    ]);
    expect(text()).toBe(TEXT);
  });

  test('settles `pipeline` once after a generator', async () => {
    const path = folder()('output');
    expect(await outcomes((done) => pipeline(generate, make(), createWriteStream(path), done))).toEqual([
      'done',
    ]);
    expect(readFileSync(path, 'utf8')).toBe(TEXT);
  });

  test.each([
    ['an empty file', (path) => new core.ReadStreamSync(path)],
    ['an ended Minipass', () => new Minipass().end()],
  ])('after %s, `pipeline` waits for the last stream', async (_source, open) => {
    const path = folder();
    writeFileSync(path('input'), '');
    const sink = createWriteStream(path('output'));
    const report = (done) => (error) => done(error ?? (sink.closed ? undefined : new Error('early')));
    expect(await outcomes((done) => pipeline(open(path('input')), make(), sink, report(done)))).toEqual([
      'done',
    ]);
  });

  test.each([
    [new Error('broken'), 'broken'],
    [undefined, 'ERR_STREAM_PREMATURE_CLOSE'],
  ])('destroyed with %s, it takes the others down', async (error, outcome) => {
    const row = [new PassThrough(), make(), new PassThrough()];
    const calls = outcomes((done) => pipeline(...row, done));
    row[1].destroy(error);
    expect(await calls).toEqual([outcome]);
    expect(row.map((stream) => stream.destroyed)).toEqual([true, true, true]);
  });
});

describe.each(Object.entries(sinks))('%s last', (_name, make) => {
  test('settles `pipeline` and `finished` once', async () => {
    const [sink, text] = make();
    const ended = outcomes((done) => finished(sink, done));
    expect(await outcomes((done) => pipeline(Readable.from(LINES), sink, done))).toEqual(['done']);
    expect([await ended, text()]).toEqual([['done'], TEXT]);
    expect(await outcomes((done) => finished(sink, done))).toEqual(['done']);
  });

  test('settles `pipeline` once after a generator', async () => {
    const [sink, text] = make();
    expect([await outcomes((done) => pipeline(generate, sink, done)), text()]).toEqual([['done'], TEXT]);
  });

  test('is destroyed by a failure before it', async () => {
    const [source, [sink]] = [new PassThrough(), make()];
    const calls = outcomes((done) => pipeline(source, sink, done));
    source.destroy(new Error('broken'));
    expect([await calls, sink.destroyed]).toEqual([['broken'], true]);
  });
});

test.runIf(process.platform === 'linux').each(Object.entries({ ...sources, generator: () => generate }))(
  '%s into a WriteStreamSync on a full disk fails `pipeline` once',
  async (_name, make) => {
    const sink = new core.WriteStreamSync('/dev/full');
    expect([await outcomes((done) => pipeline(make(), sink, done)), sink.fd]).toEqual([
      ['ENOSPC'],
      undefined,
    ]);
  },
);

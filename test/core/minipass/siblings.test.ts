// One stream piped to several destinations, of which some are full, fail or throw.
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { Readable, Writable } from 'node:stream';
import fc from 'fast-check';
import { Minipass as Minipass7 } from 'minipass';
import { describe, expect, test, vi } from 'vitest';
import { Minipass, Pipeline, ReadStream, ReadStreamSync, WriteStream } from '../../../src/core/index.js';
import { folder } from '../support/folder.js';
import { runs, settle } from '../support/script.js';

const text = async (stream) => String(await stream.concat());

function fileOf(contents) {
  const path = folder()('input');
  writeFileSync(path, contents);
  return path;
}

/** Writes the chunks, waits for `drain` when told to, and ends the stream. Returns those still to write. */
function feed(stream, chunks, onThrow = (error) => expect.unreachable(error)) {
  const left = [...chunks];
  let isWaiting = false;
  const pump = () => {
    isWaiting = false;
    while (!isWaiting && stream.writable) {
      try {
        if (left.length === 0) stream.end();
        else isWaiting = !stream.write(left.shift());
      } catch (error) {
        onThrow(error);
      }
    }
  };
  stream.on('drain', () => isWaiting && pump());
  pump();
  return left;
}

describe('beside one that nobody reads, a destination that has had all the data ends', () => {
  const through = (start) => () => {
    const tee = new Minipass();
    return [tee, () => start(tee)];
  };
  const viaBody = (tee) => {
    const body = new Minipass();
    body.pipe(tee);
    body.end('hello');
  };
  const sources = [
    ['a stream before it', through(viaBody)],
    ['a Node stream before it', through((tee) => Readable.from(['hello']).pipe(tee))],
    ['`end` with a chunk', through((tee) => tee.end('hello'))],
    ['a writer that waits for `drain`', through((tee) => feed(tee, ['hello']))],
    ['a file', () => [new ReadStream(fileOf('hello')), () => {}]],
    [
      'a pipeline',
      () => {
        const tee = new Pipeline(new Minipass(), new Minipass());
        return [tee, () => viaBody(tee)];
      },
    ],
  ];

  describe.each(['before', 'after'])('read from %s the data comes', (when) => {
    test.each(sources)('%s', async (_name, make) => {
      const [tee, start] = make();
      const [read, unread] = [tee.pipe(new Minipass()), tee.pipe(new Minipass())];
      const early = when === 'before' && text(read);
      start();
      await vi.waitFor(() => expect(unread.bufferLength).toBe(5), { interval: 1 });
      expect([await (early || text(read)), await text(unread)]).toEqual(['hello', 'hello']);
    });
  });

  test('a file that is read with blocking calls', async () => {
    const source = new ReadStreamSync(fileOf('hello'), { async: true });
    const [read, unread] = [source.pipe(new Minipass()), source.pipe(new Minipass())];
    expect([await text(read), await text(unread)]).toEqual(['hello', 'hello']);
  });

  test('but not while the user has paused the stream', async () => {
    const tee = new Minipass();
    const read = tee.pipe(new Minipass()).on('data', () => {});
    tee.pipe(new Minipass());
    tee.write('hello');
    tee.pause();
    tee.end();
    await settle();
    expect(read.emittedEnd).toBe(false);
  });

  test('and a writer with more to give is stopped after one chunk', async () => {
    const tee = new Minipass();
    const [read, unread] = [tee.pipe(new Minipass()), tee.pipe(new Minipass())];
    const left = feed(tee, Array(100).fill('x'));
    const all = Readable.from(read).toArray();
    await settle();
    expect([unread.bufferLength, tee.bufferLength, left.length]).toEqual([1, 1, 98]);
    expect([await text(unread), (await all).join('')]).toEqual(Array(2).fill('x'.repeat(100)));
  });
});

describe('a destination that fails', () => {
  const failing = (options, call = (done) => done(new Error('broken'))) =>
    new Writable({ highWaterMark: 1, ...options, write: (_chunk, _encoding, done) => call(done) });
  const later = (stream) => {
    setImmediate(() => stream.destroy(new Error('broken')));
    return stream;
  };

  test.each([
    ['inside `write`', () => failing()],
    ['after `write`', () => failing({}, (done) => setImmediate(done, new Error('broken')))],
    ['without being destroyed', () => failing({ autoDestroy: false })],
    ['as a full Node stream that is destroyed', () => later(failing({}, () => {}))],
    ['as a full Minipass that is destroyed', () => later(new Minipass())],
    ['as a file that cannot be opened', () => new WriteStream(folder()('missing/output'))],
  ])('%s is unpiped: its sibling gets everything, and the error is heard', async (_how, make) => {
    const [source, broken] = [new Minipass(), make()];
    const failure = once(broken, 'error');
    source.pipe(broken);
    const healthy = text(source.pipe(new Minipass()));
    // Any other listener would keep an error that nobody hears from being thrown.
    expect(broken.listenerCount('error')).toBe(1);
    feed(source, 'abcdef');
    expect([await healthy, await failure]).toEqual(['abcdef', [expect.any(Error)]]);
    expect(source.pipes).toHaveLength(1);
  });

  test('leaves the data in the stream if no sibling is left', async () => {
    const source = new Minipass();
    const broken = [source.pipe(failing()), source.pipe(failing())];
    for (const chunk of 'abc') source.write(chunk);
    await Promise.all(broken.map((stream) => once(stream, 'error')));
    await settle();
    expect(source.bufferLength).toBe(2);
  });
});

describe('a destination that throws', () => {
  function tee(source = new Minipass(), method = 'write') {
    const thrower = new Minipass();
    thrower[method] = (chunk = 'the end') => {
      throw new Error(`no ${chunk}`);
    };
    source.pipe(thrower).resume();
    return [source, text(source.pipe(new Minipass()))];
  }

  test('costs its sibling no chunk and no end, and the caller gets each error', async () => {
    const [source, healthy] = tee();
    expect(() => source.write('a')).toThrow('no a');
    expect(() => source.end('b')).toThrow('no b');
    expect(await healthy).toBe('ab');
  });

  test('does not stop what the streams before it hold', async () => {
    const [source, healthy] = tee();
    const body = new Minipass();
    for (const chunk of 'abc') body.write(chunk);
    const errors = ['no a', 'no b', 'no c'].map((message) => new Error(message));
    expect(() => body.end().pipe(source)).toThrow(expect.objectContaining({ message: 'no a', errors }));
    expect(await healthy).toBe('abc');
  });

  test('does not stop a file that is read with blocking calls', async () => {
    const [source, healthy] = tee();
    expect(() => new ReadStreamSync(fileOf('abc'), { readSize: 1 }).pipe(source)).toThrow('no a');
    expect(await healthy).toBe('abc');
  });

  test('in `end` does not keep its sibling open', async () => {
    const [source, healthy] = tee(new Minipass(), 'end');
    const finished = once(source, 'finish');
    expect(() => source.end('a')).toThrow('no the end');
    expect([await healthy, await finished]).toEqual(['a', []]);
  });
});

test('whatever its siblings do, a healthy destination gets everything, and ends no later than in minipass 7', () => {
  const kind = fc.constantFrom('fast', 'slow', 'unread', 'fails', 'throws');
  const destinations = fc.array(fc.tuple(kind, fc.nat(3)), { minLength: 2, maxLength: 4 });

  /** Returns what each destination has had, first while some are unread and then once they are read. */
  async function play(Class, chosen, chunks) {
    const [body, tee, errors] = [new Class(), new Class(), []];
    const note = (error) => void errors.push(...(error.errors ?? [error]));
    const had = chosen.map(() => '');
    const unread = [];
    chosen.forEach(([name, badIndex], at) => {
      let count = 0;
      const take = (chunk) => {
        had[at] += chunk;
      };
      const dest = name === 'fails' || name === 'slow' ? new Writable({ highWaterMark: 1 }) : new Class();
      dest._write = (chunk, _encoding, done) => {
        take(chunk);
        const error = name === 'fails' && count++ === badIndex ? new Error('failed') : null;
        queueMicrotask(() => done(error));
      };
      dest.on('error', note).on('finish', () => take('.'));
      if (name === 'unread') unread.push(() => dest.on('data', take));
      else if (name === 'fast') dest.on('data', take);
      else if (name === 'throws') dest.on('data', () => count++ === badIndex && JSON.parse('{'));
      tee.pipe(dest);
    });
    body.pipe(tee.on('error', note));
    feed(body, chunks, note);
    await settle();
    const early = [...had];
    for (const read of unread) read();
    await settle();
    return { early, had, errors };
  }

  return fc.assert(
    fc.asyncProperty(destinations, fc.nat(5), async (chosen, count) => {
      const isHealthy = ([name]) => name !== 'fails' && name !== 'throws';
      fc.pre(chosen.some(isHealthy));
      const chunks = 'abcde'.slice(0, count);
      const ours = await play(Minipass, chosen, chunks);
      // With more chunks, minipass gets further by piling them into a destination that is full.
      const theirs = await play(Minipass7, chosen, chunks.slice(0, 1));
      chosen.forEach((destination, at) => {
        if (!isHealthy(destination)) return;
        expect(ours.had[at]).toBe(`${chunks}.`);
        if (destination[0] === 'unread') return;
        // All the data, and no end.
        expect(ours.early[at]).not.toBe(chunks);
        if (count <= 1 && theirs.early[at].endsWith('.')) expect(ours.early[at]).toBe(`${chunks}.`);
      });
      const broken = chosen.filter((destination) => !isHealthy(destination) && destination[1] < count);
      expect(ours.errors).toHaveLength(broken.length);
    }),
    runs(300),
  );
});

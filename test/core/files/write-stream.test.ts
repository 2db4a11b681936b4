import { once } from 'node:events';
import fs from 'node:fs';
import { finished } from 'node:stream/promises';
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { WriteStream, WriteStreamSync } from '../../../src/core/index.js';
import { fail, shorten, trackDescriptors, watchCalls } from '../support/faults.js';
import { folder, record } from '../support/folder.js';
import { runs, settle } from '../support/script.js';

describe.each([
  ['WriteStream', WriteStream],
  ['WriteStreamSync', WriteStreamSync],
])('%s', (_name, Class) => {
  /** Notes errors whether they are emitted or thrown. */
  function attempt(path, use) {
    const errors = [];
    try {
      use(new Class(path).on('error', (error) => errors.push(error.code)));
    } catch (error) {
      errors.push(error.code);
    }
    return errors;
  }

  test('writes what one plain write of everything would, however short each call falls', () => {
    const path = folder()('output');
    const chunk = fc.constantFrom(
      'a',
      'é€',
      '',
      'x'.repeat(17_000),
      Buffer.from('xyz'),
      new Uint16Array([1, 2]),
    );
    const bytesOf = (value) => Buffer.from(value instanceof Uint16Array ? value.buffer : value);
    return fc.assert(
      fc.asyncProperty(fc.array(chunk), fc.option(fc.nat(5)), fc.nat(6), async (chunks, start, odd) => {
        fs.rmSync(path, { force: true });
        shorten(chunks.some(({ length }) => length > 100) ? 5001 + odd : 1 + odd);
        const stream = new Class(path, { start });
        for (const value of chunks) stream.write(value);
        await finished(stream.end());
        vi.restoreAllMocks();
        const body = Buffer.concat(chunks.map(bytesOf));
        const gap = Buffer.alloc(body.length === 0 ? 0 : (start ?? 0));
        expect(fs.readFileSync(path).equals(Buffer.concat([gap, body]))).toBe(true);
      }),
      runs(60),
    );
  });

  test('`start` writes into a file, and creates one that is missing', async () => {
    const path = folder()('output');
    await finished(new Class(path, { start: 0 }).end('0123456789'));
    await finished(new Class(path, { start: 2 }).end('ab'));
    expect(fs.readFileSync(path, 'utf8')).toBe('01ab456789');
  });

  test.each([
    ['open', false, false],
    ['write', true, false],
    ['close', false, true],
    ['write and close', true, true],
  ])('a failed %s gives one error and leaks no descriptor', async (what, failsToWrite, failsToClose) => {
    const path = folder()(what === 'open' ? 'missing/output' : 'output');
    const open = trackDescriptors({ failsToClose });
    if (failsToWrite) fail('write', 'writev');
    const errors = attempt(path, (stream) => {
      stream.write(Buffer.from('a'));
      stream.end('b');
    });
    await vi.waitFor(() => expect([errors.length > 0, open.size]).toEqual([true, 0]));
    await settle();
    expect(errors).toEqual([what === 'open' ? 'ENOENT' : 'EIO']);
  });

  test('a file that takes nothing is an error, not an endless loop', async () => {
    const path = folder()('output');
    shorten(0);
    const errors = attempt(path, (stream) => stream.end('a'));
    await vi.waitFor(() => expect(errors).toEqual(['EIO']));
  });

  test("leaves the caller's descriptor open if asked, and calls back in order", async () => {
    const path = folder()('output');
    const fd = fs.openSync(path, 'w');
    const stream = new Class(path, { fd, autoClose: false });
    const calls = [];
    stream.write('a', () => calls.push(fs.readFileSync(path, 'utf8')));
    stream.write('', () => calls.push('empty'));
    await new Promise((resolve) => stream.end(resolve));
    expect(calls).toEqual(['a', 'empty']);
    expect(() => fs.closeSync(fd)).not.toThrow();
  });

  test.each([true, false])('`destroy` is not taken for success (autoClose: %s)', async (autoClose) => {
    const path = folder()('output');
    const open = trackDescriptors();
    const stream = new Class(path, { autoClose });
    const result = finished(stream);
    stream.write('a');
    stream.destroy();
    await expect(result).rejects.toMatchObject({ code: 'ERR_STREAM_PREMATURE_CLOSE' });
    expect(open.size).toBe(autoClose ? 0 : 1);
    for (const fd of open) fs.closeSync(fd);
  });

  test('refuses an object, and a write after the end, and keeps the rest', async () => {
    const path = folder()('output');
    const stream = new Class(path);
    const seen = record(stream, ['error', 'finish']);
    expect(() => stream.write({})).toThrow('a file takes strings and binary data, not object');
    expect(stream.end('kept').write('late')).toBe(false);
    await vi.waitFor(() => expect(seen.toSorted()).toEqual(['error write() after end()', 'finish']));
    expect(fs.readFileSync(path, 'utf8')).toBe('kept');
  });
});

test('the sync writer has written when `write` returns', () => {
  const path = folder()('output');
  const stream = new WriteStreamSync(path);
  expect([stream.write('now'), fs.readFileSync(path, 'utf8')]).toEqual([true, 'now']);
  stream.end();
});

test('small writes go out in few calls, and the writer is held at 1 MiB', async () => {
  const path = folder()('output');
  const calls = [watchCalls('write'), watchCalls('writev')];
  const stream = new WriteStream(path);
  let accepted = 0;
  let mostAccepted = 0;
  for (let count = 0; count < 8192; count++) {
    mostAccepted = Math.max(mostAccepted, ++accepted);
    if (stream.write(Buffer.alloc(1024))) continue;
    await once(stream, 'drain');
    accepted = 0;
  }
  await finished(stream.end());
  expect([fs.statSync(path).size, mostAccepted]).toEqual([8192 * 1024, 1025]);
  expect(calls.flat().length).toBeLessThan(20);
});

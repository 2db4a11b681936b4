import { existsSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import peer from 'fs-minipass';
import { expect, test } from 'vitest';
import { ReadStream, ReadStreamSync, WriteStream, WriteStreamSync } from '../../../src/core/index.js';
import { folder, record } from '../support/folder.js';
import { runs } from '../support/script.js';

const core = { ReadStream, ReadStreamSync, WriteStream, WriteStreamSync };
const optional = (fields) => fc.record(fields, { requiredKeys: [] });
const until = (stream, events) => new Promise((resolve) => events.map((event) => stream.on(event, resolve)));

test.each(['ReadStream', 'ReadStreamSync'])('%s gives the events and chunks of fs-minipass', (name) => {
  const path = folder()('input');
  const options = optional({
    readSize: fc.integer({ min: 1, max: 9 }),
    size: fc.integer({ min: 1, max: 40 }),
    encoding: fc.constantFrom('utf8', 'hex'),
  });
  const read = async (Class, chosen, pauses) => {
    const stream = new Class(path, chosen);
    const closed = until(stream, ['close']);
    const seen = record(stream, ['open', 'finish', 'error', 'end', 'close']);
    let count = 0;
    stream.on('data', (chunk) => {
      seen.push(chunk);
      if (!pauses.includes(count++)) return;
      stream.pause();
      setImmediate(() => stream.resume());
    });
    await closed;
    return seen;
  };
  const text = fc.string({ unit: fc.constantFrom('a', 'é', '€'), minLength: 1, maxLength: 15 });
  return fc.assert(
    fc.asyncProperty(text, options, fc.array(fc.nat(8)), async (contents, ...args) => {
      // The peer never ends if `size` cuts a character in half.
      fc.pre(!(args[0].size && args[0].encoding === 'utf8'));
      writeFileSync(path, contents);
      expect(await read(core[name], ...args)).toEqual(await read(peer[name], ...args));
    }),
    runs(100),
  );
});

test.each([
  ['inside `open`', 2],
  ['after `open`', 2],
  ['after `open`', 5],
])('%s, %i small writes are followed by one `drain`, as in fs-minipass', async (when, count) => {
  for (const Class of [peer.WriteStream, WriteStream]) {
    const path = folder()('output');
    const stream = new Class(path);
    const writeAll = () => {
      for (let at = 0; at < count; at++) stream.write('a');
    };
    if (when === 'inside `open`') stream.on('open', writeAll);
    else stream.on('open', () => setImmediate(writeAll));
    const seen = record(stream, ['drain', 'finish']);
    await until(stream, ['drain']);
    expect(readFileSync(path, 'utf8')).toBe('a'.repeat(count));
    await until(stream.end(), ['close']);
    expect(seen).toEqual(['drain', 'finish']);
  }
});

test.each(['WriteStream', 'WriteStreamSync'])('%s gives the events and the file of fs-minipass', (name) => {
  const path = folder()('output');
  const options = optional({
    start: fc.nat(12),
    flags: fc.constantFrom('w', 'a', 'r+', 'wx'),
    mode: fc.constantFrom(0o600, 0o644),
  });
  const step = fc.constantFrom(['a'], ['é€'], [''], ['6869', 'hex'], [Buffer.from('xyz')]);
  const write = async (Class, before, chosen, steps, waitsForOpen) => {
    rmSync(path, { force: true });
    if (before !== null) writeFileSync(path, before);
    let stream = null;
    try {
      stream = new Class(path, chosen);
    } catch (error) {
      return error.code;
    }
    const seen = record(stream, ['open', 'drain', 'finish', 'error', 'close']);
    const over = until(stream, ['close', 'error']);
    const isOpening = name === 'WriteStream';
    if (isOpening && waitsForOpen) await until(stream, ['open', 'error']);
    const answers = steps.map((args) => stream.write(...args));
    stream.end();
    await over;
    // Once an async stream is open, when `write` asks for a pause is a listed difference.
    const comparable = isOpening && waitsForOpen ? null : answers;
    return [seen, comparable, existsSync(path) && [readFileSync(path), statSync(path).mode]];
  };
  return fc.assert(
    fc.asyncProperty(
      fc.constantFrom(null, '0123456789'),
      options,
      fc.array(step),
      fc.boolean(),
      async (...args) => {
        expect(await write(core[name], ...args)).toEqual(await write(peer[name], ...args));
      },
    ),
    runs(100),
  );
});

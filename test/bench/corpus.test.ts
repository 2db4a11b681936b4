import { mkdirSync, readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { parseSize } from '../../bench/commands/options.js';
import { Corpora } from '../../bench/corpus/corpus.js';
import { generateBlock } from '../../bench/corpus/generate.js';
import { workspace } from '../support/cli.js';

const corpora = (space, bytes, corpus) =>
  new Corpora(space.dir, { seed: 1, sizeBytes: { text: bytes, json: bytes }, corpus });
const linesOf = (kind) => generateBlock(kind, 1, 500_000).toString().trimEnd().split('\n');

test('a seed fixes the generated logs', () => {
  expect(generateBlock('text', 7, 10_000)).toEqual(generateBlock('text', 7, 10_000));
  expect(generateBlock('text', 7, 10_000)).not.toEqual(generateBlock('text', 8, 10_000));
});

test('generated logs give every filter some lines, but not most', () => {
  const share = (lines, has) => lines.filter(has).length / lines.length;
  const records = linesOf('json').map((line) => JSON.parse(line));
  for (const each of [
    share(linesOf('text'), (line) => line.includes('ERROR')),
    share(linesOf('text'), (line) => line.includes('authentication failure')),
    share(records, ({ level }) => level === 'error'),
    share(records, ({ status }) => status >= 500),
  ]) {
    expect(each).toBeGreaterThan(0.005);
    expect(each).toBeLessThan(0.12);
  }
  expect(500_000 / records.length).toBeGreaterThan(270);
  expect(500_000 / records.length).toBeLessThan(330);
});

test("a folder's logs are joined as whole lines and repeated up to the size", () => {
  const space = workspace();
  mkdirSync(space.path('logs'));
  space.write('logs/README.md', 'not a log\n');
  space.write('logs/a.log', '\ufeffone\r\nno newline');
  space.write('logs/b.log', Buffer.from('\ufeffzwölf\n', 'utf16le'));
  space.write('logs/c.log', '');
  const made = corpora(space, 2_500_000, space.path('logs'));
  const { path, bytes } = made.get({ kind: 'text' });
  expect(bytes).toBeGreaterThanOrEqual(2_500_000);
  expect(readFileSync(path).equals(Buffer.alloc(bytes, 'one\r\nno newline\nzwölf\n'))).toBe(true);
  expect(readFileSync(path).at(-1)).toBe(0x0a);
  made.get({ kind: 'json', share: 0.01 });
  expect(made.origins).toEqual({ text: 'a.log, b.log', json: 'generated' });
});

test("a user's JSON lines are made compact, and other lines left out", () => {
  const space = workspace();
  space.write('app.jsonl', '{ "level": "error" }\r\nplain text\n{"a":1}');
  expect(corpora(space, 50, space.path('app.jsonl')).get({ kind: 'json' }).block.toString()).toBe(
    '{"level":"error"}\n{"a":1}\n'.repeat(2),
  );
});

test('a corpus that cannot be used is refused with its cause', () => {
  const space = workspace();
  space.write('empty.log', '');
  space.write('old.gz', gzipSync('line\n'));
  expect(() => corpora(space, 100, space.path('empty.log'))).toThrow('holds no lines');
  expect(() => corpora(space, 100, space.path('old.gz'))).toThrow('gzip -d');
  expect(() => corpora(space, 100, space.path('absent'))).toThrow('ENOENT');
  space.write('some.log', 'line\n');
  expect(() => corpora(space, 1e17, space.path('some.log')).get({ kind: 'text' })).toThrow('no room');
});

test('sizes are read in decimal and binary units', () => {
  expect(['12', '3k', '1.5 MB', '2GB', '1MiB'].map(parseSize)).toEqual([12, 3000, 1.5e6, 2e9, 2 ** 20]);
  for (const bad of ['', '0', '-1MB', 'big', '5 lines'])
    expect(() => parseSize(bad)).toThrow('Expected a size');
});

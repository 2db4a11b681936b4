import { readdirSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { digest, numbered, workspace } from '../support/cli.js';

/** The contents of `name` and its rotated files, oldest first. */
function generations(ws, name) {
  const count = readdirSync(ws.dir).filter((entry) => entry.startsWith(name)).length;
  return Array.from({ length: count }, (_, age) => ws.bytes(age === 0 ? name : `${name}.${age}`)).reverse();
}

test.each([256, undefined])(
  'rotation cuts between lines and loses none (ring of %s bytes)',
  async (ringBytes) => {
    const ws = workspace();
    const input = numbered(20_000);
    ws.write('out', 'before\n');
    await ws.run({ ringBytes, pipes: [{ file: 'out', rotate: { bytes: 5000, keep: 100 } }] }, input);
    const files = generations(ws, 'out');
    expect(digest(Buffer.concat(files))).toBe(digest(`before\n${input}`));
    expect(files.filter((file) => file.length > 5000 || file.at(-1) !== 10)).toEqual([]);
    expect(files.slice(0, -1).filter((file) => file.length < 4990)).toEqual([]);
  },
);

test('only `keep` old files stay, and a line over the size gets a file of its own', async () => {
  const ws = workspace();
  await ws.run(
    { pipes: [{ file: 'out', rotate: { bytes: 6, keep: 2 } }] },
    'aaaa\nbbbb\nc\nlonger than six\nd\n',
  );
  expect(generations(ws, 'out').map(String)).toEqual(['c\n', 'longer than six\n', 'd\n']);
});

test('each rotated gzip file is whole, and ends with a line', async () => {
  const ws = workspace();
  const input = numbered(800_000);
  await ws.run(
    {
      pipes: [
        [
          { gzip: true, level: 1 },
          { file: 'out.gz', rotate: { bytes: 500_000, keep: 100 } },
        ],
      ],
    },
    input,
  );
  const texts = generations(ws, 'out.gz').map((file) => gunzipSync(file).toString());
  expect(texts.length).toBeGreaterThan(2);
  expect(texts.filter((text) => !text.endsWith('\n')).length).toBe(0);
  expect(digest(texts.join(''))).toBe(digest(input));
});

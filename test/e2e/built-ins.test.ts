import { appendFileSync, renameSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { until, workspace } from '../support/cli.js';

const TAG = '{{%source}} {{%line}}';

test('the source of stdin is stdin, also under jsonl and on a worker', async () => {
  const pipes = [[{ jsonl: true }, { replace: '1', with: '2' }, { format: TAG }, { stdout: true }]];
  expect((await workspace().run({ pipes }, '[1]')).stdout).toBe('stdin 2\n');
});

test("a file's source is its path as matched, through a link and after rotation", async () => {
  const space = workspace();
  space.write('target', 'one\n');
  symlinkSync('target', space.path('a.log'));
  space.write('b.log', 'two\n');
  const [a, b] = ['a.log', 'b.log'].map(space.path);
  const file = space.path('*.log');
  const pipes = [[{ format: TAG, onFull: 'drop' }, { stdout: true }]];
  const following = space.start({ input: { file, follow: true }, pipes });
  expect((await space.run({ input: { file }, pipes })).stdout).toBe(`${a} one\n${b} two\n`);
  await until(() => following.stdout().includes('two'));
  renameSync(b, `${b}.1`);
  appendFileSync(`${b}.1`, 'late\n');
  space.write('b.log', 'new\n');
  await until(() => following.stdout().split('\n').length === 5);
  expect(following.stdout().trimEnd().split('\n').sort()).toEqual([
    `${a} one`,
    `${b} late`,
    `${b} new`,
    `${b} two`,
  ]);
});

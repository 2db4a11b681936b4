import { execFileSync } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { relative } from 'node:path';
import { expect, test } from 'vitest';
import { expandPatterns } from '../../src/base/glob.js';
import { workspace } from '../support/cli.js';

function files() {
  const space = workspace();
  for (const folder of ['sub/deep', 'dir.log', 'old (1)']) mkdirSync(space.path(folder), { recursive: true });
  for (const name of ['b.log', 'a.log', '.hidden.log', 'x1', 'x[1]', 'sub/deep/c.log', 'old (1)/d.txt']) {
    space.write(name, '');
  }
  symlinkSync('../a.log', space.path('sub/link.txt'));
  symlinkSync('gone', space.path('dangling.log'));
  execFileSync('mkfifo', [space.path('fifo')]);
  return space;
}

test.each([
  [['*.log'], ['a.log', 'b.log']],
  [
    ['b.log', './*.log', 'sub/../a.log'],
    ['b.log', 'a.log'],
  ],
  [['**/*.log'], ['a.log', 'b.log', 'sub/deep/c.log']],
  [['{b,a}.log'], ['a.log', 'b.log']],
  [['{sub/deep,none}/*.log'], ['sub/deep/c.log']],
  [['sub/../?.log'], ['a.log', 'b.log']],
  [['x[1]'], ['x[1]']],
  [['x[12]'], ['x1']],
  [['old (1)/*.txt'], ['old (1)/d.txt']],
  [['sub/*.txt'], ['sub/link.txt']],
  [['fifo'], ['fifo']],
  [['missing', 'missing/*', 'dir.log', 'a.log/x', 'a.log/*'], []],
])('%j', (patterns, expected) => {
  const { dir, path } = files();
  expect(expandPatterns(patterns, dir).map((found) => relative(dir, found))).toEqual(expected);
  expect(expandPatterns(patterns.map(path), '/usr')).toEqual(expected.map(path));
});

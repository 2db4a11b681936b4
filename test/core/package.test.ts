// The built core, loaded as its users load it.
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import {
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { extract } from 'tar';
import { expect, test } from 'vitest';
import { root } from '../support/cli.js';
import { folder } from './support/folder.js';

const node = (...args) => execFileSync(process.execPath, args, { cwd: root, encoding: 'utf8' });

function describeTree(dir) {
  return readdirSync(dir, { recursive: true })
    .sort()
    .map((name) => {
      const path = join(dir, name);
      const stats = lstatSync(path);
      if (stats.isSymbolicLink()) return [name, readlinkSync(path)];
      return [name, stats.isFile() && readFileSync(path, 'base64')];
    });
}

test('`require` and `import` give the same classes, and exactly the public names', () => {
  const script = `const core = require('manifold-streams/core');
    import('manifold-streams/core').then((same) => console.log(same.Minipass === core.Minipass, ...Object.keys(core)));`;
  expect(node('-e', script).trim()).toBe(
    'true Minipass Pipeline ReadStream ReadStreamSync WriteStream WriteStreamSync connect isReadable isStream isWritable',
  );
});

test('it imports nothing but Node', () => {
  const imports = readFileSync(join(root, 'dist/core.js'), 'utf8').match(/(?<=from ")[^"]+/g);
  expect(imports.filter((name) => !name.startsWith('node:'))).toEqual([]);
});

test.each([
  [['minipass'], [true, true, true, false]],
  [
    ['minipass', '@isaacs/fs-minipass'],
    [true, true, true, true],
  ],
])('tar packs and unpacks a gzipped tree, sync and async, with ours for %j', (replaced, areOurs) => {
  const path = folder();
  const targets = ['sync', 'async', 'piped', 'checked'];
  for (const name of [...targets, 'tree/empty', `tree/${'long-'.repeat(30)}`])
    mkdirSync(path(name), { recursive: true });
  for (const bytes of [0, 1, 511, 512, 513, 70_001, 900_000])
    writeFileSync(path(`tree/${bytes}`), randomBytes(bytes));
  for (let at = 0; at < 40; at++)
    writeFileSync(path(`tree/${'long-'.repeat(30)}/é${at}`), 'text\n'.repeat(at * 99));
  symlinkSync('512', path('tree/link'));

  expect(JSON.parse(node('test/core/support/tar-client.js', path(), ...replaced))).toEqual(areOurs);
  // The untouched tar must be able to read what was packed.
  extract({ file: path('async.tgz'), cwd: path('checked'), sync: true });
  const tree = describeTree(path('tree'));
  for (const name of targets) expect(describeTree(path(`${name}/tree`))).toEqual(tree);
});

test('the types take what users write, and refuse what they should', () => {
  expect(node('node_modules/typescript/bin/tsc', '-p', 'test/core/types')).toBe('');
});

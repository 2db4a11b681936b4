// Real packages, with the core put under them by the hook.
import { execFile } from 'node:child_process';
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
import { promisify } from 'node:util';
import { extract } from 'tar';
import { expect, test } from 'vitest';
import { folder } from '../core/support/folder.js';

async function hooked(...args) {
  const options = { cwd: import.meta.dirname, timeout: 50_000 };
  const { stdout } = await promisify(execFile)(
    process.execPath,
    ['--import', 'manifold-streams/register', ...args],
    options,
  );
  return JSON.parse(stdout);
}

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

test('tar packs and unpacks a gzipped tree, sync and async', async () => {
  const path = folder();
  const targets = ['sync', 'async', 'piped', 'checked'];
  for (const name of [...targets, 'tree/empty', `tree/${'long-'.repeat(30)}`])
    mkdirSync(path(name), { recursive: true });
  for (const bytes of [0, 1, 511, 512, 513, 70_001, 900_000])
    writeFileSync(path(`tree/${bytes}`), randomBytes(bytes));
  for (let at = 0; at < 40; at++)
    writeFileSync(path(`tree/${'long-'.repeat(30)}/é${at}`), 'text\n'.repeat(at * 99));
  symlinkSync('512', path('tree/link'));

  expect(await hooked('tar-client.js', path())).toEqual([true, true, true]);
  // The untouched tar must be able to read what was packed.
  extract({ file: path('async.tgz'), cwd: path('checked'), sync: true });
  const tree = describeTree(path('tree'));
  for (const name of targets) expect(describeTree(path(`${name}/tree`))).toEqual(tree);
});

test('minipass-fetch, make-fetch-happen, cacache and glob work', async () => {
  expect(await hooked('npm-client.js', folder()())).toEqual({
    areOurs: [true, true, true, true],
    clonesReadInTurn: ['hello', 'hello'],
    clonesReadTogether: [true, true],
    unzipped: true,
    cached: [
      ['miss', true],
      ['hit', true],
    ],
    stored: true,
    damaged: 'EINTEGRITY',
    found: ['a/1.log', 'a/b/2.log'],
  });
});

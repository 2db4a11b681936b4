// Packs and unpacks a folder with `tar`. Usage: node --import manifold-streams/register tar-client.js FOLDER
import { join } from 'node:path';
import { ReadStream } from '@isaacs/fs-minipass';
import * as core from 'manifold-streams/core';
import { Gzip } from 'minizlib';
// The main entry of tar is a bundle with a copy of minipass inside; this one imports it.
import * as tar from 'tar/raw';

const folder = process.argv[2];
for (const sync of [true, false]) {
  const name = sync ? 'sync' : 'async';
  const file = join(folder, `${name}.tgz`);
  await tar.create({ file, sync, gzip: true, cwd: folder, maxReadSize: 70_001 }, ['tree']);
  await tar.extract({ file, sync, cwd: join(folder, name), maxReadSize: 70_001 });
}
const unpack = tar.extract({ cwd: join(folder, 'piped') });
tar.create({ gzip: true, cwd: folder }, ['tree']).pipe(unpack);
await new Promise((resolve, reject) => unpack.on('close', resolve).on('error', reject));

const isOurs = (Class) => Class.prototype instanceof core.Minipass;
console.log(JSON.stringify([isOurs(tar.Pack), isOurs(Gzip), ReadStream === core.ReadStream]));

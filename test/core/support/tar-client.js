// Packs and unpacks a folder with `tar`, whose imports of the named packages get the built core.
// Usage: node tar-client.js FOLDER PACKAGE...
import { register } from 'node:module';
import { join } from 'node:path';

const [folder, ...replaced] = process.argv.slice(2);
const coreUrl = import.meta.resolve('manifold-streams/core');
const hooks = `export const resolve = (name, context, next) =>
  next(${JSON.stringify(replaced)}.includes(name) ? ${JSON.stringify(coreUrl)} : name, context);`;
register(`data:text/javascript,${encodeURIComponent(hooks)}`);

const core = await import(coreUrl);
// The main entry of tar is a bundle with a copy of minipass inside; this one imports it.
const tar = await import('tar/raw');
const { Gzip } = await import('minizlib');
const { ReadStream } = await import('@isaacs/fs-minipass');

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
console.log(
  JSON.stringify([isOurs(tar.Pack), isOurs(Gzip), isOurs(ReadStream), ReadStream === core.ReadStream]),
);

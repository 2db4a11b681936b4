// Stores the named files or folders with a package that is built on minipass, and gets them back into `out`.
// Usage: dependant.js tar|tar/raw|cacache PATH
import { createReadStream, createWriteStream, mkdirSync, readdirSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { findPackage, loadPackage } from '../harness/packages.js';

interface Tar {
  create(options: object, paths: string[]): Promise<void>;
  extract(options: object): Promise<void>;
}

interface Cacache {
  put: { stream(cache: string, key: string): NodeJS.WritableStream & { promise(): Promise<void> } };
  get: { stream(cache: string, key: string): NodeJS.ReadableStream };
}

const [name, path] = process.argv.slice(2) as [string, string];
mkdirSync('out', { recursive: true });
await (name === 'cacache' ? throughCache() : throughArchive());

async function throughArchive(): Promise<void> {
  const tar = createRequire(join(findPackage('tar@7')?.dir ?? '', 'package.json'))(name) as Tar;
  await tar.create({ file: 'all.tar', follow: true }, [path]);
  await tar.extract({ file: 'all.tar', cwd: 'out' });
}

async function throughCache(): Promise<void> {
  const { put, get } = loadPackage<Cacache>('cacache');
  const files = statSync(path).isFile() ? [path] : readdirSync(path).map((file) => join(path, file));
  for (const file of files) await createReadStream(file).pipe(put.stream('cache', file)).promise();
  mkdirSync(dirname(join('out', files[0] as string)), { recursive: true });
  for (const file of files) await pipeline(get.stream('cache', file), createWriteStream(join('out', file)));
}

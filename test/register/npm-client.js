// Uses the packages that npm fetches and stores with, and prints what came of it.
// Usage: node --import manifold-streams/register npm-client.js FOLDER
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import cacache from 'cacache';
// The main entry of glob is a bundle with a copy of minipass inside; this one imports it.
import { globStream } from 'glob/raw';
import cachingFetch from 'make-fetch-happen';
import { Minipass } from 'manifold-streams/core';
import fetch from 'minipass-fetch';

process.chdir(process.argv[2]);
const large = randomBytes(1_500_000);
const server = createServer(({ url }, reply) => {
  reply.setHeader('cache-control', 'max-age=300');
  if (url === '/gzip') reply.setHeader('content-encoding', 'gzip').end(gzipSync(large));
  else reply.end(url === '/small' ? 'hello' : large);
});
await once(server.listen(0, '127.0.0.1'), 'listening');
const url = (path) => `http://127.0.0.1:${server.address().port}/${path}`;
const isLarge = async (response) => large.equals(await response.buffer());
const result = {};

const small = await fetch(url('small'));
const smallClone = small.clone();
result.clonesReadInTurn = [await small.text(), await smallClone.text()];
const whole = await fetch(url('large'));
result.clonesReadTogether = await Promise.all([whole, whole.clone()].map(isLarge));
result.unzipped = await isLarge(await fetch(url('gzip')));

result.cached = [];
let cached;
while (result.cached.length < 2) {
  cached = await cachingFetch(url('large'), { cachePath: 'http-cache', noProxy: '127.0.0.1' });
  result.cached.push([cached.headers.get('x-local-cache-status'), await isLarge(cached)]);
}
server.close().closeAllConnections();

const put = cacache.put.stream('cache', 'key');
await Readable.from([large.subarray(0, 70_001), large.subarray(70_001)])
  .pipe(put)
  .promise();
result.stored = large.equals(await cacache.get.stream('cache', 'key').concat());
writeFileSync((await cacache.get.info('cache', 'key')).path, Buffer.alloc(large.length));
result.damaged = await cacache.get
  .stream('cache', 'key')
  .concat()
  .catch((error) => error.code);

mkdirSync('a/b', { recursive: true });
for (const name of ['a/1.log', 'a/b/2.log', 'a/3.txt']) writeFileSync(name, '');
const matches = globStream('a/**/*.log');
result.found = (await matches.collect()).sort();

result.areOurs = [small.body, cached.body, put, matches].map((stream) => stream instanceof Minipass);
console.log(JSON.stringify(result));

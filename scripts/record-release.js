// Rewrites test/released/fixtures from a built checkout of a release: what it stores, and what it offers.
// Usage: node scripts/record-release.js CHECKOUT. It needs nats-server.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { inScene } from './release/scene.js';
import {
  recordBenchmarks,
  recordCheckpoints,
  recordLock,
  recordMessages,
  recordQueues,
} from './release/stored.js';
import { configKeysOf, SURFACE } from './release/surface.js';

if (process.argv.length !== 3) {
  console.error('Usage: node scripts/record-release.js CHECKOUT');
  process.exit(2);
}
const checkout = resolve(process.argv[2]);
const metricsPort = await inScene(checkout, async ({ listen }) => (await listen()).port);
const surface = { configKeys: configKeysOf(checkout) };
for (const [part, list] of Object.entries(SURFACE)) surface[part] = await list(checkout, metricsPort);

const fixtures = {
  'surface.json': surface,
  'checkpoints.json': await recordCheckpoints(checkout),
  'lock.json': await recordLock(checkout),
  'jetstream.json': await recordMessages(checkout),
  ...(await recordQueues(checkout)),
  ...(await recordBenchmarks(checkout)),
  '.gitattributes': Buffer.from('* -text\n'),
};

const folder = fileURLToPath(new URL('../test/released/fixtures', import.meta.url));
rmSync(folder, { recursive: true, force: true });
for (const [name, contents] of Object.entries(fixtures)) {
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, Buffer.isBuffer(contents) ? contents : `${JSON.stringify(contents, null, 2)}\n`);
}

// Descriptors, of which each kind of pipe takes its own number.
import { expect, test } from 'vitest';
import { numbered, workspace } from '../support/cli.js';
import { script } from '../support/script.js';

const isLinux = process.platform === 'linux';

test.runIf(isLinux)('`run` resolves with stats, and leaves no handler or descriptor behind', async () => {
  const { value } = await script(`
    const config = { input: { shell: 'seq 5000000' }, pipes: [[{ bin: 'cat' }, { match: '0$' }, { file: 'out' }], { bin: 'cat' }] };
    const descriptors = () => fs.readdirSync('/proc/self/fd').length;
    // Only when the event loop has run dry is all that was being closed gone.
    const idle = () => new Promise((resolve) => process.once('beforeExit', () => setImmediate(resolve)));
    await run(config);
    await idle();
    const before = descriptors();
    const stats = await run(config);
    await idle();
    const handlers = ['SIGINT', 'SIGTERM', 'SIGHUP'].map((name) => process.listenerCount(name));
    report({ bytes: stats.input.bytes, handlers, leaked: descriptors() - before });`);
  expect(value).toEqual({ bytes: 38_888_896, handlers: [0, 0, 0], leaked: 0 });
});

test.runIf(isLinux)('out of descriptors, what cannot start fails by name and the rest finishes', async () => {
  const ws = workspace();
  ws.write('in', numbered(1000));
  const counters = Array.from({ length: 40 }, () => [{ bin: 'wc', args: '-l' }, { stdout: true }]);
  const pipes = [[{ match: '1$', name: 'filter' }, { file: 'ones' }], ...counters];
  ws.write('c.json', JSON.stringify({ workers: 2, pipes }));
  const result = await ws.sh('ulimit -n 60; manifold -c c.json --stats stats < in');
  const started = result.stdout.match(/^1000$/gm).length;
  expect([result.code, started + result.stderr.match(/cannot start `wc/g).length]).toEqual([1, 40]);
  expect(ws.text('ones').length > 0).toBe(!result.stderr.includes('filter:'));
  expect(ws.exists('stats')).toBe(true);
});

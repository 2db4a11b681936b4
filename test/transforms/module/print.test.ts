import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { Worker } from 'node:worker_threads';
import { buildSync } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';

const THREAD = `
  import { parentPort, workerData } from 'node:worker_threads';
  import { redirectPrinting } from './print.ts';
  redirectPrinting();
  Atomics.store(workerData, 0, 1);
  Atomics.notify(workerData, 0);
  parentPort.on('message', (text) => setTimeout(console.log, 50, text));`;

test('a thread that starts while the main thread is busy survives its first read', async () => {
  const resolveDir = fileURLToPath(new URL('../../../src/transforms/module/worker', import.meta.url));
  const options = { stdin: { contents: THREAD, resolveDir }, bundle: true, platform: 'node', write: false };
  const started = new Int32Array(new SharedArrayBuffer(4));
  const worker = new Worker(buildSync(options).outputFiles[0].text, { eval: true, workerData: started });
  onTestFinished(() => worker.terminate());
  expect(Atomics.wait(started, 0, 0, 20_000)).not.toBe('timed-out');
  worker.postMessage('alive');
  expect(await once(worker, 'message')).toEqual([{ manifold: 'printed', text: 'alive\n' }]);
});

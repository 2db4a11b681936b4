import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { serveMetrics } from '../../src/cli/metrics.js';
import { client, freePort } from '../support/tcp.js';
import { stage, status } from './status.js';

async function serve(current, host = '') {
  const port = await freePort();
  const server = await serveMetrics(`${host}${port}`, current);
  onTestFinished(() => server.close());
  const get = (path = '/metrics', options = {}) => fetch(`http://127.0.0.1:${port}${path}`, options);
  return { port, server, get, lines: async () => (await (await get()).text()).split('\n') };
}

test('every scrape has the counters of that moment', async () => {
  const counts = { bytesIn: 1, bytesOut: 2, droppedLines: 3, rejectedLines: 4, restarts: 5 };
  const run = status([stage('a', { ...counts, spilledBytes: 6, lagBytes: 7, state: 'spilling' })]);
  const { lines, get } = await serve(() => run);
  expect((await get()).headers.get('content-type')).toContain('text/plain; version=0.0.4');
  expect((await lines()).join()).not.toContain('expected_bytes');
  Object.assign(run, { inputBytes: 2 ** 40, inputRestarts: 8, expectedBytes: 9 });
  expect(await lines()).toEqual(
    expect.arrayContaining([
      '# TYPE manifold_input_bytes_total counter',
      'manifold_input_bytes_total 1099511627776',
      'manifold_input_restarts_total 8',
      'manifold_input_expected_bytes 9',
      'manifold_stage_in_bytes_total{stage="a",kind="file"} 1',
      'manifold_stage_out_bytes_total{stage="a",kind="file"} 2',
      'manifold_stage_dropped_lines_total{stage="a",kind="file"} 3',
      'manifold_stage_rejected_lines_total{stage="a",kind="file"} 4',
      'manifold_stage_restarts_total{stage="a",kind="file"} 5',
      '# TYPE manifold_stage_spilled_bytes gauge',
      'manifold_stage_spilled_bytes{stage="a",kind="file"} 6',
      'manifold_stage_lag_bytes{stage="a",kind="file"} 7',
      'manifold_stage_state{stage="a",kind="file",state="spilling"} 1',
      'manifold_stage_state{stage="a",kind="file",state="running"} 0',
    ]),
  );
});

test('a name stays inside its label', async () => {
  const { lines } = await serve(() => status([stage('é"} 1\nb\\')]), '127.0.0.1:');
  expect(await lines()).toContain(String.raw`manifold_stage_lag_bytes{stage="é\"} 1\nb\\",kind="file"} 0`);
});

test('only GET and HEAD of /metrics are answered', async () => {
  const { get } = await serve(() => status([]));
  const answers = [get('/metrics?a=b'), get('/metrics', { method: 'HEAD' }), get('/')];
  answers.push(get('/metrics', { method: 'POST' }));
  expect((await Promise.all(answers)).map((answer) => answer.status)).toEqual([200, 200, 404, 405]);
});

test.each(['', 'abc', '0', '65536', '-1', '80.5', 'localhost', 'localhost:', '::1:80', 'http://a:80'])(
  '%j is refused as an address',
  (address) =>
    expect(serveMetrics(address, () => status([]))).rejects.toMatchObject({
      code: 'ERR_CONFIG',
      message: expect.stringContaining('expected PORT or HOST:PORT'),
    }),
);

test('a port that is in use is refused', async () => {
  const { port } = await serve(() => status([]));
  await expect(serveMetrics(`${port}`, () => status([]))).rejects.toMatchObject({
    code: 'ERR_CONFIG',
    message: expect.stringContaining('the port is in use'),
  });
});

test('closing does not wait for a client that stays connected', async () => {
  const { port, server, get } = await serve(() => status([]));
  const idle = (await client(port)).resume();
  await get();
  await Promise.all([server.close(), once(idle, 'close')]);
  await expect(get()).rejects.toThrow();
});

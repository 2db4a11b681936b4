import { expect, test } from 'vitest';
import { numbered, until, workspace } from '../support/cli.js';
import { client, freePort, listen } from '../support/tcp.js';

test('the metrics are the counters of the final stats, and an idle client does not keep the run', async () => {
  const { start, text } = workspace();
  const port = await freePort();
  const pipes = [[{ name: 'sevens "7"', grep: '7' }, { file: 'out' }]];
  const run = start({ pipes }, { args: ['--metrics', `${port}`, '--stats', 'stats.json'] });
  const input = numbered(1000);
  const kept = input.replace(/^[^7\n]*\n/gm, '');
  run.child.stdin.write(input);
  await until(() => text('out') === kept);
  const page = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
  await client(port);
  run.child.stdin.end();
  expect(await run.ended).toMatchObject({ code: 0, stderr: '' });
  expect(JSON.parse(text('stats.json')).stages[0]).toMatchObject({
    bytesIn: input.length,
    bytesOut: kept.length,
  });
  expect(page).toContain(`\nmanifold_input_bytes_total ${input.length}\n`);
  expect(page).toContain(
    `\nmanifold_stage_out_bytes_total{stage="sevens \\"7\\"",kind="grep"} ${kept.length}\n`,
  );
});

test('an address that cannot be used is exit 2, before any output is touched', async () => {
  const { run, write, text } = workspace();
  const { port } = await listen();
  write('out', 'kept\n');
  for (const [address, cause] of [
    [`127.0.0.1:${port}`, 'the port is in use'],
    ['http', 'expected PORT or HOST:PORT'],
  ]) {
    const result = await run({ pipes: [{ file: 'out', append: false }] }, 'new\n', {
      args: ['--metrics', address],
    });
    expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining(cause) });
  }
  expect(text('out')).toBe('kept\n');
});

test('a followed input tells how far it is behind, and an unnamed stage what it runs', async () => {
  const { start, write } = workspace();
  const port = await freePort();
  const input = numbered(500_000);
  write('in.log', input);
  const config = { input: { file: 'in.log', follow: true }, ringBytes: 4096, shutdownSeconds: 0 };
  const run = start(
    { ...config, pipes: [{ shell: 'exec sleep 30' }] },
    { args: ['--metrics', `${port}`, '--progress'] },
  );
  const scrape = async () => {
    const page = await fetch(`http://127.0.0.1:${port}/metrics`).then(
      (reply) => reply.text(),
      () => '',
    );
    return ['bytes_total', 'lag_bytes'].map((name) =>
      Number(new RegExp(`^manifold_input_${name} (\\d+)`, 'm').exec(page)?.[1]),
    );
  };
  await until(async () => {
    const [readBytes, lagBytes] = await scrape();
    return readBytes > 0 && lagBytes > 0 && Math.abs(readBytes + lagBytes - input.length) < 4096;
  });
  run.child.kill('SIGTERM');
  expect((await run.ended).stderr).toMatch(/pipes\[0\]: .* lines, run exec sleep 30\n/);
});

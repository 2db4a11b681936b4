// A program in the middle of a route: its input counts as delivered only once its output has arrived.
import { appendFileSync, existsSync, rmSync, symlinkSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { digest, isPortable, numbered, until, workspace } from '../support/cli.js';
import { freePort, linesOf, listen } from '../support/tcp.js';

const following = { input: { file: 'app.log', follow: true }, stateDir: 'state', shutdownSeconds: 0.2 };
const offsetOf = (space) => Number(/"offset":(\d+)/.exec(space.text('state/checkpoint'))?.[1] ?? 0);

test.runIf(existsSync('/dev/full'))('what a full disk refused of its output comes again', async () => {
  const space = workspace();
  const config = {
    input: { file: 'app.log' },
    stateDir: 'state',
    pipes: [[{ bin: 'cat' }, { file: 'out' }]],
  };
  space.write('app.log', numbered(1000));
  symlinkSync('/dev/full', space.path('out'));
  expect((await space.run(config)).code).toBe(1);
  rmSync(space.path('out'));
  expect((await space.run(config)).code).toBe(0);
  expect((await space.run(config)).code).toBe(0);
  expect(space.text('out')).toBe(numbered(1000));
});

test.each([
  ['SIGTERM', 'block', 2000],
  ['SIGKILL', 'block', 900_000],
  ['SIGTERM', 'spill', 900_000],
])('output that waits for a server survives %s (%s, %i lines)', async (signal, onFull, count) => {
  const space = workspace();
  const port = await freePort();
  const sink = { tcp: `127.0.0.1:${port}`, onError: 'restart' };
  const config = { ...following, pipes: [[{ bin: 'cat', onFull }, sink]] };
  space.write('app.log', numbered(count));
  const first = space.start(config);
  await until(() => first.stderr().includes('cannot connect'));
  await sleep(1000);
  first.child.kill(signal);
  await first.ended;

  const server = await listen({ port });
  space.start(config);
  await until(() =>
    server
      .bytes()
      .toString()
      .endsWith(`\n${count - 1}\n`),
  );
  expect(new Set(linesOf(server.bytes().toString())).size).toBe(count);
});

test('the checkpoint moves while it runs, also past input that it answers with nothing or half a line', async () => {
  const space = workspace();
  const stage = { shell: "head -c 4; printf 'half'; cat > /dev/null" };
  space.write('app.log', numbered(100));
  space.start({ ...following, pipes: [[stage, { grep: '' }, { file: 'out' }]] });
  await until(() => offsetOf(space) === 290);
  appendFileSync(space.path('app.log'), numbered(100));
  await until(() => offsetOf(space) === 580);
  expect(space.text('out')).toBe('0\n1\n');
});

test('its output stays byte-exact', async () => {
  const space = workspace();
  const input = `${numbered(200_000)}${'x'.repeat(100_000)}`;
  const pipes = [{ bin: 'cat', pipes: [{ file: 'raw' }, [{ grep: '' }, { file: 'lines' }]] }];
  expect((await space.run({ stateDir: 'state', ringBytes: 8192, pipes }, input)).code).toBe(0);
  expect([digest(space.text('raw')), digest(space.text('lines'))]).toEqual([
    digest(input),
    digest(`${input}\n`),
  ]);
});

test.skipIf(isPortable)('one that leaves a little input unread is named at a stop', async () => {
  const space = workspace();
  space.write('app.log', numbered(100));
  const run = space.start({
    ...following,
    pipes: [{ file: 'out' }, { name: 'asleep', shell: 'exec sleep 60' }],
  });
  await until(() => space.text('out') !== '');
  run.child.kill('SIGTERM');
  expect(await run.ended).toMatchObject({ code: 1, stderr: expect.stringContaining('asleep: has not read') });
});

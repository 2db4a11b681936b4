import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { numbered, until, workspace } from '../support/cli.js';
import { freePort, linesOf, listen, send } from '../support/tcp.js';

const args = ['--stats', 'stats.json'];
const statsOf = (space) => JSON.parse(space.text('stats.json')).stages[0];

test.each([4096, 2 ** 23])(
  'is byte-exact to the end, with a peer that talks back (ring %i)',
  async (ringBytes) => {
    const space = workspace();
    const chunks = [];
    const { address } = await listen({
      onConnection: (s) => s.on('data', (chunk) => chunks.push(chunk)).pipe(s),
    });
    const input = randomBytes(ringBytes + 1_000_003);
    const result = await space.run({ ringBytes, pipes: [{ tcp: address }] }, input, { args });
    expect(result).toMatchObject({ code: 0, stderr: '' });
    expect(Buffer.concat(chunks).equals(input)).toBe(true);
    expect(statsOf(space)).toMatchObject({ bytesOut: input.length, restarts: 0 });
  },
);

test('waits for no newline, and after a close begins again at the start of the line', async () => {
  const space = workspace();
  const server = await listen();
  const { child, ended, stderr } = space.start({ pipes: [{ tcp: server.address }] }, { args });
  child.stdin.write('one\ntw');
  await until(() => server.texts()[0] === 'one\ntw');
  child.stdin.write('o, ');
  await until(() => server.texts()[0] === 'one\ntwo, ');
  server.sockets[0].end();
  await until(() => stderr().includes('lost the connection'));
  child.stdin.end('whole\nthree\n');
  expect((await ended).code).toBe(0);
  expect(server.texts()).toEqual(['one\ntwo, ', 'two, whole\nthree\n']);
  expect(statsOf(space)).toMatchObject({ bytesOut: 21, restarts: 1 });
});

test('after a reset in mid-stream it goes on with whole lines, in order', async () => {
  const chunks = [];
  const { address } = await listen({
    onConnection: (socket, index) =>
      socket.on('data', (chunk) => (index === 0 ? socket.resetAndDestroy() : chunks.push(chunk))),
  });
  const input = numbered(200_000, 0, 'x'.repeat(100));
  const result = await workspace().run({ pipes: [{ tcp: address }] }, input);
  const text = Buffer.concat(chunks).toString();
  expect(result.stderr).toContain('lines that it had not read are lost');
  expect(`\n${input}`.endsWith(`\n${text}`)).toBe(true);
  expect(result.code).toBe(0);
});

test('an unreachable server fails its branch after retrySeconds, and the others finish', async () => {
  const tcp = `127.0.0.1:${await freePort()}`;
  const result = await workspace().run({ pipes: [{ tcp, retrySeconds: 0.3 }, { stdout: true }] }, 'a\n');
  expect(result.stderr).toContain(`cannot connect to ${tcp}: connection refused (ECONNREFUSED); retrying`);
  expect(result.stderr).toContain('gave up after 0.3 s');
  expect(result).toMatchObject({ code: 1, stdout: 'a\n' });
});

test('with onError stop, an unreachable server ends the run', async () => {
  const pipes = [{ tcp: await freePort(), retrySeconds: 0, onError: 'stop' }, { stdout: true }];
  const { child, ended } = workspace().start({ pipes });
  child.stdin.write('a\n');
  expect((await ended).code).toBe(1);
});

test('an unreachable server is no failure when there is nothing to send', async () => {
  const result = await workspace().run({ pipes: [{ tcp: await freePort(), retrySeconds: 0 }] });
  expect(result.code).toBe(0);
});

test.each([
  { onError: 'restart' },
  { onFull: 'spill', bufferBytes: 4096 },
  { onFull: 'drop', bufferBytes: 4096 },
])('outlasts retrySeconds with %o', async (options) => {
  const space = workspace();
  const port = await freePort();
  const pipes = [{ tcp: port, retrySeconds: options.onError ? 0 : 1, ...options }, { stdout: true }];
  const { child, ended, stdout, stderr } = space.start({ stateDir: 'state', pipes }, { args });
  const input = numbered(50_000);
  child.stdin.write(input);
  await until(() => stdout() === input && stderr().includes('retrying'));
  await new Promise((resolve) => setTimeout(resolve, 1200));
  const server = await listen({ port });
  await until(() => server.bytes().length > 0);
  child.stdin.end();
  expect((await ended).code).toBe(0);
  const text = server.bytes().toString();
  if (options.onFull === 'drop') expect(linesOf(text).length + statsOf(space).droppedLines).toBe(50_000);
  else expect(text === input).toBe(true);
});

test('with drop, the clock runs once the input has ended', async () => {
  const pipes = [{ tcp: await freePort(), retrySeconds: 0.1, onFull: 'drop' }];
  const result = await workspace().run({ pipes }, 'a\n');
  expect(result.stderr).toContain('gave up');
  expect(result.code).toBe(1);
});

test('backs off from a server that accepts and closes', async () => {
  const times = [];
  const { address } = await listen({ onConnection: (socket) => times.push(Date.now()) && socket.destroy() });
  const { child } = workspace().start({ pipes: [{ tcp: address, onError: 'restart' }] });
  child.stdin.write('a\n');
  await until(() => times.length >= 5);
  expect(times[4] - times[0]).toBeGreaterThan(1000);
});

test('a peer that never closes does not hold up the end', async () => {
  const server = await listen({ allowHalfOpen: true });
  expect((await workspace().run({ pipes: [{ tcp: server.address }] }, 'a\n')).code).toBe(0);
  await until(() => server.sockets[0]?.readableEnded);
  expect(server.texts()).toEqual(['a\n']);
});

test('a peer that resets instead of reading the last lines fails the run', async () => {
  const onConnection = (socket) => socket.once('data', () => socket.resetAndDestroy());
  const { address } = await listen({ onConnection });
  const result = await workspace().run({ pipes: [{ tcp: address }] }, 'a\n');
  expect(result.stderr).toContain('may not have read the last lines');
  expect(result.code).toBe(1);
});

test('a peer that stops reading holds up a signal only until the deadline', async () => {
  const server = await listen({ onConnection: () => {} });
  const config = { shutdownSeconds: 0.1, ringBytes: 2 ** 26, pipes: [{ tcp: server.address }] };
  const { child, ended } = workspace().start(config);
  await send(child.stdin, Buffer.alloc(40_000_000));
  child.kill('SIGTERM');
  expect((await ended).code).toBe(1);
});

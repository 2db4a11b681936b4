import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { digest, numbered, peakMegabytes, until } from '../support/cli.js';
import { listening } from '../support/listening.js';
import { AWAIT_GO } from '../support/shell.js';
import { client, freePort, linesOf, send } from '../support/tcp.js';
import { needTool } from '../support/tools.js';

const TOKEN = 'sesame-1234';

async function post(port, body, headers = {}) {
  const response = await fetch(`http://127.0.0.1:${port}/`, { method: 'POST', body, headers });
  await response.text();
  return response.status;
}

/** A connection that has sent `text`, and shows the statuses that it was answered with. */
async function raw(port, text) {
  const socket = await client(port);
  let reply = '';
  socket.on('data', (chunk) => {
    reply += chunk;
  });
  await send(socket, text);
  return {
    socket,
    statuses: () => Array.from(reply.matchAll(/^HTTP\/1.1 (\d+)/gm), (match) => Number(match[1])),
  };
}

const head = (length) => `POST / HTTP/1.1\r\nHost: a\r\nContent-Length: ${length}\r\n\r\n`;
const request = (body) => head(body.length) + body;

test('curl posts lines, plain or gzip; a refused request leaves none, and the token shows nowhere', async () => {
  needTool('curl');
  const input = { http: 0, token: TOKEN, maxBodyBytes: 100 };
  const { port, space, stop } = await listening(input, {}, { args: ['--stats', 'stats.json'] });
  const login = ['-H', `Authorization: Bearer ${TOKEN}`];
  const gzip = [...login, '-H', 'Content-Encoding: gzip'];
  const chunked = [...login, '-H', 'Transfer-Encoding: chunked'];
  const full = `${'x'.repeat(99)}\n`;
  const cases = [
    [204, 'one\r\ntwo', login],
    [204, gzipSync(full, { level: 0 }), gzip],
    [204, Buffer.concat([gzipSync('a\n'), gzipSync('b\n')]), login],
    [204, Buffer.from('\ufeffwide\n', 'utf16le'), [...chunked, '-H', 'Expect: 100-continue']],
    [204, '', login],
    [401, 'no', []],
    [401, 'no', ['-H', `Authorization: Bearer ${TOKEN}5`]],
    [405, 'no', [...login, '-X', 'PUT']],
    [413, `${full}x`, login],
    [413, `${full}x`, chunked],
    [413, gzipSync(`${full}x`), gzip],
    [415, 'no', [...login, '-H', 'Content-Encoding: br']],
    [400, gzipSync('no\n').subarray(0, -3), gzip],
    [400, Buffer.concat([gzipSync('no\n'), Buffer.from('\0no\n')]), gzip],
  ];
  for (const [status, body, args] of cases) {
    space.write('body', body);
    const common = ['-s', '--noproxy', '*', '-w', '%{http_code}', '--data-binary', `@${space.path('body')}`];
    const { stdout } = await promisify(execFile)('curl', [...common, ...args, `127.0.0.1:${port}/any`]);
    expect(Number(stdout.slice(-3)), `${args} ${stdout}`).toBe(status);
  }
  const { stdout, stderr } = await stop();
  expect(stdout).toBe(`one\r\ntwo\n${full}a\nb\nwide\n`);
  expect(stderr).toMatch(/answered 401 to 127\.0\.0\.1:\d+/);
  const checks = await Promise.all(
    [{}, { token: `${TOKEN} ` }, { http: `http://a:${TOKEN}@b` }].map((keys) =>
      space.run({ input: { ...input, ...keys }, pipes: [{ stdout: true }] }, '', { args: ['--check'] }),
    ),
  );
  expect(checks.map(({ code }) => code)).toEqual([0, 2, 2]);
  const said = checks.map((check) => check.stdout + check.stderr);
  expect([stderr, space.text('stats.json'), ...said].join()).not.toContain(TOKEN);
});

test("takes Manifold's own sink, which splits what is too large", async () => {
  const input = { http: 0, token: TOKEN, maxBodyBytes: 100_000, bufferBytes: 256 };
  const { port, space } = await listening(input, { ringBytes: 4096, pipes: [{ file: 'out' }] });
  const lines = numbered(100_000);
  const sink = { http: `http://127.0.0.1:${port}`, headers: { Authorization: `Bearer ${TOKEN}` } };
  for (const compress of ['none', 'gzip']) {
    const result = await space.run({ pipes: [{ ...sink, compress }] }, lines, { env: { no_proxy: '*' } });
    expect(result.code, result.stderr).toBe(0);
  }
  expect(digest(space.text('out'))).toBe(digest(lines + lines));
});

test('204 waits for every branch, also through a stop, and what is unfinished then gets 503', async () => {
  const pipes = [{ file: 'quick' }, { shell: `${AWAIT_GO}; cat > slow` }];
  const { port, space, stop } = await listening({ http: 0 }, { pipes });
  const lines = numbered(400_000);
  const unfinished = await raw(port, `${head(10)}half\n`);
  const whole = await raw(port, request(lines));
  await until(() => space.size('quick') === lines.length);
  const stopped = stop();
  await until(() => unfinished.statuses()[0] === 503);
  unfinished.socket.destroy();
  expect(whole.statuses()).toEqual([]);
  space.write('go', '');
  await stopped;
  await until(() => whole.statuses()[0] === 204);
  expect(digest(space.text('slow'))).toBe(digest(lines));
});

test('lines that a branch lost get 503, and those in a spill queue 204', async () => {
  const away = { tcp: await freePort(), retrySeconds: 0 };
  const [failing, spilling] = await Promise.all([
    listening({ http: 0 }, { pipes: [{ stdout: true }, away] }),
    listening({ http: 0 }, { stateDir: 'state', pipes: [{ ...away, onFull: 'spill' }] }),
  ]);
  expect(await Promise.all([post(failing.port, 'a\n'), post(spilling.port, 'a\n')])).toEqual([503, 204]);
});

test('a dry run shows lines, and acknowledges none', async () => {
  const { port, stop } = await listening({ http: 0 }, {}, { args: ['--dry-run'] });
  expect(await post(port, 'shown\n')).toBe(503);
  expect((await stop()).stdout).toContain('shown');
});

test('many large bodies take turns in a small buffer, and a gzip bomb is not unpacked', async () => {
  const input = { http: 0, maxBodyBytes: 2 ** 20, bufferBytes: 100_000 };
  const { port, space, child } = await listening(input, { pipes: [{ file: 'out' }] });
  const bomb = Buffer.concat(Array(900).fill(gzipSync(Buffer.alloc(2 ** 20))));
  expect(await post(port, bomb, { 'content-encoding': 'gzip' })).toBe(413);
  if (process.platform === 'linux') expect(peakMegabytes(child.pid)).toBeLessThan(300);
  const bodies = Array.from({ length: 20 }, (_, id) => numbered(20_000, 0, ` from ${id};`));
  expect(await Promise.all(bodies.map((body) => post(port, body)))).toEqual(bodies.map(() => 204));
  const out = space.text('out');
  expect(out.length).toBe(bodies.join('').length);
  expect(bodies.every((body) => out.includes(body))).toBe(true);
});

test('slow senders and clients past maxConnections are turned away', async () => {
  const { port, stdout, stderr } = await listening({ http: 0, timeoutSeconds: 1, maxConnections: 2 });
  const [silent, slow] = await Promise.all([
    raw(port, 'POST / HT'),
    raw(port, head(1000)),
    client(port).catch(() => {}),
  ]);
  await until(() => stderr().includes('maxConnections (2) is reached'));
  await until(() => slow.socket.write('x\n') && slow.statuses()[0] === 408);
  await until(() => silent.socket.destroyed);
  expect(await post(port, 'next\n')).toBe(204);
  expect(await until(stdout)).toBe('next\n');
});

test('each connection is a source, and its pipelined requests keep their order', async () => {
  const pipes = [[{ multiline: '^\\S', flushMs: 60_000 }, { stdout: true }], { file: 'seen' }];
  const { port, space, stop } = await listening({ http: 0 }, { pipes });
  const a = await raw(port, request('a\n') + request('not yet\n'));
  await until(() => space.text('seen'));
  const b = await raw(port, request(' of b\n'));
  await until(() => space.text('seen').includes('of b'));
  const { stdout } = await stop();
  expect(
    linesOf(stdout)
      .map((line) => JSON.parse(line).message)
      .sort(),
  ).toEqual([' of b', 'a']);
  await until(() => a.socket.destroyed && b.socket.destroyed);
  expect([a.statuses(), b.statuses()]).toEqual([[204, 503], [204]]);
});

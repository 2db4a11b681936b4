import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { numbered, until, workspace } from '../support/cli.js';
import { listening } from '../support/listening.js';
import { AWAIT_GO } from '../support/shell.js';
import { client, linesOf, listen, send } from '../support/tcp.js';
import { needTool } from '../support/tools.js';

const serve = (input, rest, options) => listening({ tcp: ':0', ...input }, rest, options);

test('500 clients never mix their lines, though some stall or vanish in mid-line', async () => {
  const { port, stdout, stop } = await serve({}, { ringBytes: 4096 });
  const sockets = await Promise.all(Array.from({ length: 500 }, () => client(port)));
  const texts = sockets.map((_, id) => `${numbered(40, 0, ` from ${id};`)}rest from ${id};`);
  for (let offset = 0; offset < 700; offset += 97) {
    await Promise.all(sockets.map((socket, id) => send(socket, texts[id].slice(offset, offset + 97))));
  }
  await until(() => linesOf(stdout()).length === 500 * 40);
  for (const socket of sockets.slice(0, 300)) socket.end();
  for (const socket of sockets.slice(300, 400)) socket.resetAndDestroy();
  await until(() => linesOf(stdout()).length === 500 * 40 + 400);

  const result = await stop();
  const received = sockets.map(() => '');
  for (const line of linesOf(result.stdout)) received[/from (\d+);/.exec(line)[1]] += `${line}\n`;
  expect(received).toEqual(texts.map((text) => `${text}\n`));
  expect(result.signal).toBe('SIGTERM');
});

test('takes lines from logger --tcp', async () => {
  needTool('logger --tcp', /--tcp/.test(spawnSync('logger', ['--help']).stdout));
  const { port, stdout } = await serve();
  spawnSync('logger', ['--tcp', '-n', '127.0.0.1', '-P', port, '-t', 'shop'], { input: 'one\ntwo\n' });
  await until(() => stdout().includes('two'));
  expect(stdout()).toMatch(/^<13>.* shop .* one\n<13>.* shop .* two\n$/);
});

test('clients may differ in framing', async () => {
  needTool('logger --tcp', /--tcp/.test(spawnSync('logger', ['--help']).stdout));
  const { port, stdout } = await serve();
  const args = [
    '--tcp',
    '--octet-count',
    '--rfc5424=notime,nohost',
    '-n',
    '127.0.0.1',
    '-P',
    port,
    '-t',
    'a',
  ];
  spawnSync('logger', args, { input: 'one\ntwo\n' });
  await until(() => stdout().endsWith('two\n'));
  await send(await client(port), '<14>three\n at\0<14>four\0');
  await until(() => stdout().endsWith('four\n'));
  expect(stdout()).toBe('<13>1 - - a - - - one\n<13>1 - - a - - - two\n<14>three\\n at\n<14>four\n');
});

test('multiline keeps a record for each client', async () => {
  const records = [{ multiline: '^\\S', flushMs: 60_000 }, { file: 'records' }];
  const { port, space, stdout, stop } = await serve({}, { pipes: [{ stdout: true }, records] });
  const sockets = [await client(port), await client(port)];
  for (const [index, line] of ['A\n', 'B\n', ' a\n', ' b\n'].entries()) {
    await send(sockets[index % 2], line);
    await until(() => stdout().endsWith(line));
  }
  // These two may be read in one go.
  await Promise.all([send(sockets[0], ' aa\n'), send(sockets[1], ' bb\n')]);
  await until(() => linesOf(stdout()).length === 6);
  await stop();
  const messages = linesOf(space.text('records')).map((line) => JSON.parse(line).message);
  expect(messages.sort()).toEqual(['A\n a\n aa', 'B\n b\n bb']);
});

test('clients leave descriptors for workers, time guards and children, and those refused are counted', async () => {
  const pipes = [[{ match: '(a)\\1' }, { shell: 'cat' }, { stdout: true }]];
  const options = { limits: '-n 128', args: ['--stats', 'stats'] };
  const { port, space, stdout, stop } = await serve({}, { workers: 2, pipes }, options);
  const first = await client(port);
  await send(first, 'none\n');
  let resets = 0;
  for (let count = 0; count < 150; count++) {
    const socket = connect(port, '127.0.0.1').on('error', () => resets++);
    onTestFinished(() => void socket.destroy());
    await new Promise((resolve) => socket.resume().write('\n', resolve));
  }
  await until(() => resets > 150 - 128);
  await send(first, 'aa\n');
  await until(() => stdout() === 'aa\n');
  const { signal, stderr } = await stop();
  const { refusedClients } = JSON.parse(space.text('stats')).input;
  const [, room] = /refused .*: the limit of 128 open files leaves room for (\d+) clients/.exec(stderr);
  expect([signal, refusedClients + Number(room)]).toEqual(['SIGTERM', 151]);
  expect(stderr).toContain(`clients refused in all: ${refusedClients}`);
});

test('each connection may have an encoding of its own', async () => {
  const { port, stdout } = await serve();
  const inputs = ['a\r\n', '\ufeffb\n', Buffer.from('\ufeffé\nlast', 'utf16le')];
  inputs.splice(2, 0, Buffer.from('no mark\n', 'utf16le'));
  for (const input of inputs) await once((await client(port)).end(input), 'close');
  await until(() => stdout().endsWith('last\n'));
  expect(stdout()).toBe('a\r\nb\nno mark\né\nlast\n');
});

test('a blocked branch holds the sender back, and nothing is lost', async () => {
  const shell = `${AWAIT_GO}; cat > out`;
  const { port, space } = await serve({}, { ringBytes: 65_536, pipes: [{ shell }] });
  const socket = await client(port);
  const block = numbered(1000, 0, 'x'.repeat(1000));
  let blocks = 0;
  const isTaken = () =>
    Promise.race([send(socket, block).then(() => true), new Promise((r) => setTimeout(r, 500))]);
  do blocks += 1;
  while ((await isTaken()) && blocks < 100);
  expect(blocks).toBeLessThan(100);
  space.write('go', '');
  await until(() => space.size('out') === blocks * block.length);
  expect(space.text('out') === block.repeat(blocks)).toBe(true);
});

test('a line over maxLineBytes is rejected by line stages, as from any input', async () => {
  const pipes = [[{ grep: 'a' }, { stdout: true }]];
  const { port, space, stdout, stop } = await serve({}, { maxLineBytes: 100, rejects: 'rejects', pipes });
  const long = `${'a'.repeat(200_000)}\n`;
  (await client(port)).end(`a1\n${long}a2\n`);
  await until(() => stdout().includes('a2'));
  expect((await stop()).stdout).toBe('a1\na2\n');
  expect(space.text('rejects')).toBe(long);
});

test('a line that no buffer can hold is discarded loudly, and its neighbours are unharmed', async () => {
  const { port, stdout, stop } = await serve({ bufferBytes: 100_000 }, { maxLineBytes: 100_000 });
  (await client(port)).end(`before\n${'x'.repeat(1_000_000)}\nafter\n`);
  await until(() => stdout().includes('after'));
  const result = await stop();
  expect(result.stdout).toBe('before\nafter\n');
  expect(result.stderr).toMatch(/discarded a line from 127\.0\.0\.1:\d+: it is over 100000 bytes/);
});

test('long lines that together exceed bufferBytes take turns', async () => {
  const { port, stdout, stderr } = await serve({ bufferBytes: 100_000 });
  const lines = [...'abcdefgh'].map((letter) => letter.repeat(700_000));
  const sockets = await Promise.all(lines.map(() => client(port)));
  for (const [index, socket] of sockets.entries()) socket.write(`${lines[index]}\n`);
  await until(() => stdout().length === 8 * 700_001);
  expect(linesOf(stdout()).sort().join() === lines.join()).toBe(true);
  expect(stderr()).not.toContain('discarded');
});

test('a client that stalls with all of bufferBytes starves nobody', async () => {
  const { port, stdout, stderr } = await serve({ bufferBytes: 100_000 });
  const [stalled, long, short] = [await client(port), await client(port), await client(port)];
  await send(stalled, `begun\n${'s'.repeat(300_000)}`);
  await until(() => stdout() === 'begun\n');
  long.write(`${'l'.repeat(2_000_000)}\n`);
  short.write('short\n');
  await until(() => stdout().endsWith('l\n'));
  stalled.write('its rest\nnext\n');
  await until(() => stdout().endsWith('next\n'));
  expect(stdout().replace(/l+/, 'l')).toBe('begun\nshort\nl\nnext\n');
  expect(stderr()).toMatch(/discarded a line .* others wait for bufferBytes/);
});

test('at maxConnections a client is refused, until one that has stalled makes way', async () => {
  const { port, stdout, stderr } = await serve({ maxConnections: 2 });
  const [resting, stalled] = [await client(port), await client(port)];
  await send(resting, 'one\n');
  await send(stalled, 'two\nhalf');
  await until(() => stdout() === 'one\ntwo\n');
  await until(async () => {
    const socket = await client(port).catch(() => undefined);
    if (socket) await new Promise((resolve) => socket.end('late\n').on('close', resolve));
    return stdout().includes('late');
  });
  resting.write('three\n');
  await until(() => stdout().includes('three'));
  expect(stdout()).toMatch(/^one\ntwo\nhalf\n(late\n)+three\n$/);
  expect(stderr()).toMatch(/refused 127\.0\.0\.1:\d+: maxConnections \(2\)/);
});

test('a port in use is a clear failure', async () => {
  const { address } = await listen();
  const result = await workspace().run({ input: { tcp: address }, pipes: [{ stdout: true }] });
  expect(result.stderr).toContain(`cannot listen on ${address}: address already in use`);
  expect(result.code).toBe(1);
});

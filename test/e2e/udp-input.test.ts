import { spawnSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { numbered, stateOf, until } from '../support/cli.js';
import { listening } from '../support/listening.js';
import { forward } from '../support/rsyslog.js';
import { AWAIT_GO } from '../support/shell.js';
import { linesOf } from '../support/tcp.js';
import { needTool } from '../support/tools.js';

async function sender(port) {
  const socket = createSocket('udp4').bind(0, '127.0.0.1');
  onTestFinished(() => void socket.close());
  await once(socket, 'listening');
  return {
    send: (bytes) => new Promise((resolve) => socket.send(bytes, port, '127.0.0.1', resolve)),
  };
}

const droppedInAll = (stderr) => Number(/datagrams dropped in all: (\d+)/.exec(stderr)?.[1]);

test('a datagram is one line, from logger, rsyslog or anyone', async () => {
  needTool('logger --udp', /--udp/.test(spawnSync('logger', ['--help']).stdout));
  const { port, stdout, space } = await listening({ udp: 0 });
  const { send } = await sender(port);
  const long = 'x'.repeat(9000);
  const utf16 = Buffer.from('\ufeffwide\r\n', 'utf16le');
  for (const text of ['a', 'b\r\n', 'c\n at d\n', '<14>python\0', '\ufeffmark', utf16, '', long])
    await send(text);
  spawnSync('logger', [
    '--udp',
    '--rfc5424=notime,nohost',
    '-n',
    '127.0.0.1',
    '-P',
    port,
    '-t',
    'shop',
    'hi',
  ]);
  await forward(space, numbered(100), `port="${port}" protocol="udp"`);
  await until(() => stdout().endsWith('<13>99\n'));
  expect(linesOf(stdout())).toEqual([
    ...['a', 'b', 'c\\n at d', '<14>python', 'mark', 'wide', '', long, '<13>1 - - shop - - - hi'],
    ...linesOf(numbered(100)).map((line) => `<13>${line}`),
  ]);
});

test.each(['native', 'portable'])('a backlog is read whole and in order, the %s way', async (way) => {
  const { port, child, stdout, stop } = await listening({ udp: 0 }, {}, { env: { MANIFOLD_PIPES: way } });
  const { send } = await sender(port);
  await send('first');
  await until(stdout);
  child.kill('SIGSTOP');
  await until(() => stateOf(child.pid) === 'T');
  const texts = Array.from({ length: 150 }, (_, index) => `${index}é\n`.repeat((index * 7919) % 23));
  texts[70] = 'x'.repeat(65_507);
  for (const text of texts) await send(text);
  child.kill('SIGCONT');
  expect(linesOf((await stop()).stdout).slice(1)).toEqual(
    texts.map((text) => text.trimEnd().replaceAll('\n', '\\n')),
  );
});

test('each sender is a source, and a port in use is refused', async () => {
  const pipes = [[{ multiline: '^\\S', flushMs: 60_000 }, { stdout: true }]];
  const { port, space, stop } = await listening({ udp: 0 }, { pipes });
  const second = await space.run({ input: { udp: port }, pipes: [{ stdout: true }] });
  expect(second.stderr).toContain(`cannot listen on 127.0.0.1:${port}: address already in use`);
  const [a, b] = [await sender(port), await sender(port)];
  for (const [from, text] of [
    [a, 'a'],
    [b, 'b'],
    [a, ' of a'],
    [b, ' of b'],
  ])
    await from.send(text);
  const messages = linesOf((await stop()).stdout).map((line) => JSON.parse(line).message);
  expect(messages.sort()).toEqual(['a\n of a', 'b\n of b']);
});

test('what a stalled branch leaves no room for is counted', async () => {
  const { port, space, stop, stderr } = await listening(
    { udp: 0, bufferBytes: 65_536 },
    { ringBytes: 65_536, pipes: [{ shell: `${AWAIT_GO}; cat > out` }] },
  );
  const { send } = await sender(port);
  for (let index = 0; index < 500; index++) await send(`${index} ${'x'.repeat(8000)}`);
  await until(() => stderr().includes('behind by all of bufferBytes'));
  space.write('go', '');
  const dropped = droppedInAll((await stop()).stderr);
  expect(linesOf(space.text('out')).length + dropped).toBe(500);
});

test.runIf(process.platform === 'linux')(
  'what the system drops is counted, and what it holds at a stop is read',
  async () => {
    const { port, child, space, ended } = await listening({ udp: 0 }, { pipes: [{ file: 'out' }] });
    const { send } = await sender(port);
    await send('first');
    await until(() => space.text('out'));
    child.kill('SIGSTOP');
    await until(() => stateOf(child.pid) === 'T');
    for (let index = 0; index < 600; index++) await send('x'.repeat(60_000));
    child.kill('SIGTERM');
    child.kill('SIGCONT');
    const { stderr } = await ended;
    expect(stderr).toContain("the system's buffer was full");
    expect(linesOf(space.text('out')).length + droppedInAll(stderr)).toBe(601);
  },
);

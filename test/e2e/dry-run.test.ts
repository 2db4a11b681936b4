import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { numbered, workspace } from '../support/cli.js';
import { describeNats, natsClient, natsServer, reader } from '../support/nats.js';

const args = ['--dry-run'];

test('shows what each sink and program would get, and the rejects; and leaves no trace', async () => {
  const space = workspace();
  space.write('in.log', '{"s":500}\nplain \x1b[2J\n{"s":200}\n[1');
  space.write('old.log', 'old\n');
  const pipes = [
    [{ where: 's >= 500' }, { gzip: true }, { file: 'out/a.gz' }],
    [{ grep: '200' }, { shell: 'touch ran', onFull: 'spill' }, { file: 'old.log', append: false }],
    [{ grep: 'none' }, { tcp: '127.0.0.1:1' }],
  ];
  const config = { input: { file: 'in.log', follow: true }, stateDir: 'state', rejects: 'bad.log', pipes };
  const { code, stdout } = await space.run(config, '', { args });
  expect(code).toBe(0);
  expect(stdout.split('\n\n')).toEqual([
    'input: all 33 bytes',
    expect.stringMatching(
      /^pipes\[0\]\[0\] .*rejects 2 lines\n {2}plain \\x1b\[2J\n +\^ .*JSON.*\n {2}\[1\n +\^ /,
    ),
    expect.stringMatching(/a\.gz\): gets 1 line, to be compressed\n {2}\{"s":500\}$/),
    expect.stringMatching(/touch ran\): gets 1 line; it is not started.*\n {2}\{"s":200\}$/),
    'pipes[2][1] (tcp 127.0.0.1:1): gets 0 lines\n',
  ]);
  expect(readdirSync(space.dir).sort()).toEqual(['config-1.json', 'in.log', 'old.log']);
  expect(space.text('old.log')).toBe('old\n');
});

test('ends at a whole line, though the input goes on', async () => {
  const running = workspace().start(['--where', 'a > 0', '--dry-run']);
  running.child.stdin.write(numbered(200_000, 0, '}').replace(/^(?=\d)/gm, '{"a":'));
  const { code, stdout } = await running.ended;
  expect(code).toBe(0);
  expect(stdout).toMatch(/^input: the first \d+ bytes\n\n.*gets \d+ lines(\n {2}\{"a":[1-5]\}){5}\n$/);
});

test('does not start an input program', async () => {
  const space = workspace();
  const result = await space.run({ input: { shell: 'touch ran' }, echo: true }, '', { args });
  expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining('-i FILE') });
  expect(space.exists('ran')).toBe(false);
});

describeNats('a JetStream input', () => {
  test('is read without a consumer', async () => {
    const server = await natsServer();
    const client = await natsClient(server);
    await client.addStream();
    await client.publish('a\nb\n');
    await client.publish('c');
    const result = await workspace().run(reader(server.url), '', { args });
    expect(result).toMatchObject({ code: 0, stdout: expect.stringContaining('3 lines\n  a\n  b\n  c\n') });
    expect(await client.consumer()).toBeUndefined();
  });
});

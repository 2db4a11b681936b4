// Readers and branches that stall.
import { expect, test } from 'vitest';
import { digest, numbered, until, workspace } from '../support/cli.js';
import { describeNats, natsClient, natsServer, reader } from '../support/nats.js';
import { needTool } from '../support/tools.js';

const isLinux = process.platform === 'linux';
const lines = numbered(500_000, 0, ' padding');

test.runIf(isLinux)('a warning to a full pipe holds up no branch, and arrives later', async () => {
  const ws = workspace();
  ws.write('in', lines);
  const pipes = [{ stdout: true, onFull: 'drop', bufferBytes: 1_048_576 }, { shell: 'cat > all; touch end' }];
  ws.write('c.json', JSON.stringify({ pipes }));
  const result = await ws.sh(`
    head -c 65536 /dev/zero > full
    { timeout 1 cat full; manifold -c c.json < in; } 2>&1 |
      { timeout 20 sh -c 'until [ -e end ]; do sleep 0.02; done' && grep -a -c 'cannot keep up'; }`);
  expect([result.stdout, digest(ws.text('all'))]).toEqual(['1\n', digest(lines)]);
});

test.runIf(isLinux)('the stats wait for a slow reader of our stdout', async () => {
  const ws = workspace();
  ws.write('c.json', JSON.stringify({ pipes: [{ stdout: true }, { file: 'all' }] }));
  const result = await ws.sh(`
    head -c 65536 /dev/zero | manifold -c c.json --stats /dev/stdout |
      { until [ -s all ]; do sleep 0.02; done; sleep 1.5; tr -d '\\0'; }`);
  expect(JSON.parse(result.stdout).input.bytes).toBe(65_536);
});

test.runIf(isLinux)('a terminal stopped by Ctrl-S does not outlast a signal', async () => {
  needTool('python3');
  const ws = workspace();
  ws.write('in', lines);
  ws.write('c.json', JSON.stringify({ shutdownSeconds: 0, pipes: [{ stdout: true }, { file: 'all' }] }));
  ws.write(
    'stopped.py',
    `import os, pty, subprocess, sys, time
master, terminal = pty.openpty()
os.write(master, b'\\x13')
run = subprocess.Popen(sys.argv[1:], stdin=open('in'), stdout=terminal, stderr=terminal)
while not (os.path.exists('all') and os.path.getsize('all')): time.sleep(0.02)
run.terminate()
try: print(run.wait(20))
finally: run.kill()`,
  );
  expect((await ws.sh('python3 stopped.py "$NODE" "$PROGRAM" -c c.json')).stdout).toBe('1\n');
});

test.runIf(isLinux)('a file whose torn last line cannot be ended fails alone', async () => {
  const ws = workspace();
  ws.write('in', lines);
  ws.write('torn', 'x'.repeat(2000));
  const pipes = [
    [{ shell: 'wc -l' }, { stdout: true }],
    [{ grep: '1' }, { file: 'torn', name: 'weak' }],
  ];
  ws.write('c.json', JSON.stringify({ pipes }));
  const result = await ws.sh('ulimit -f 1; manifold -c c.json < in');
  expect(result).toMatchObject({ code: 1, stdout: '500000\n' });
  expect(result.stderr).toMatch(/weak: cannot write to .*torn: EFBIG/);
});

test('SIGHUP does not end a run that is still loading its modules', async () => {
  const ws = workspace();
  ws.write('hup.mjs', "process.kill(process.pid, 'SIGHUP'); export default (line) => line;");
  const result = await ws.run({ pipes: [[{ module: './hup.mjs' }, { stdout: true }]] }, 'one\n');
  expect(result).toMatchObject({ code: 0, stdout: 'one\n' });
});

describeNats('with a JetStream input', () => {
  test('a stuck drop branch does not stop the others', async () => {
    const server = await natsServer();
    const client = await natsClient(server);
    await client.addStream();
    const messages = Array.from({ length: 8000 }, (_, index) => `${index}${' padding'.repeat(30)}\n`);
    for (let index = 0; index < messages.length; index += 500)
      await Promise.all(messages.slice(index, index + 500).map((message) => client.publish(message)));
    const ws = workspace();
    const stuck = { shell: 'until [ -e go ] || [ ! -e all ]; do sleep 0.1; done', onFull: 'drop' };
    const running = ws.start(reader(server.url, {}, [{ file: 'all' }, stuck]));
    await until(async () => (await client.consumer())?.ack_floor.stream_seq === messages.length);
    ws.write('go', '');
    running.child.kill();
    expect((await running.ended).signal).toBe('SIGTERM');
    expect(digest(ws.text('all'))).toBe(digest(messages.join('')));
  });
});

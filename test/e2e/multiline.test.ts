import { appendFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { digest, numbered, until, workspace } from '../support/cli.js';
import { AWAIT_GO } from '../support/shell.js';

const chain = (options = {}) => [{ multiline: '^\\d', flushMs: 60_000, ...options }, { stdout: true }];
const json = (messages) => messages.map((message) => `${JSON.stringify({ message })}\n`).join('');
const traces = (count) =>
  Array.from({ length: count }, (_, index) => `${index} "é"${'\n\tat frame'.repeat((index * 7) % 40)}`);

test.each([
  [256, 80],
  [4096, 300],
  [1 << 22, 20_000],
])('joins records through a ring of %i bytes', async (ringBytes, count) => {
  const messages = ['before\nthe first', ...traces(count), '9\n\nlast'];
  const input = messages.join('\n').replaceAll('\n', '\r\n');
  const { code, stdout } = await workspace().run({ ringBytes, pipes: [chain()] }, input);
  expect(stdout === json(messages)).toBe(true);
  expect(code).toBe(0);
});

test('empty input gives no record', async () => {
  expect(await workspace().run({ pipes: [chain()] })).toMatchObject({ code: 0, stdout: '' });
});

test('the last record comes out once, after flushMs of silence', async () => {
  const running = workspace().start({ pipes: [chain({ flushMs: 50 })] });
  running.child.stdin.write('1\n a\n2\n b\n');
  await until(() => running.stdout() === json(['1\n a', '2\n b']));
  running.child.stdin.write(' late\n');
  await until(() => running.stdout().includes('late'));
  running.child.stdin.end();
  expect((await running.ended).stdout).toBe(json(['1\n a', '2\n b', ' late']));
});

test('a signal delivers the open record', async () => {
  const running = workspace().start({ pipes: [chain()] });
  running.child.stdin.write('1\n2\n b\n');
  await until(() => running.stdout() !== '');
  running.child.kill('SIGTERM');
  expect(await running.ended).toMatchObject({ signal: 'SIGTERM', stdout: json(['1', '2\n b']) });
});

test('a record ends with its file', async () => {
  const space = workspace();
  space.write('a.log', '1\n a');
  space.write('b.log', ' b\n2\n');
  const { stdout } = await space.run({ input: { file: ['a.log', 'b.log'] }, pipes: [chain()] });
  expect(stdout).toBe(json(['1\n a', ' b', '2']));
});

test.each([256, 1 << 20])('cuts a record at maxLineBytes, with a ring of %i bytes', async (ringBytes) => {
  const lines = numbered(300, 1000).replaceAll(/^1/gm, ' ').split('\n').slice(0, -1);
  lines[0] = '0000';
  const input = `${lines.join('\n')}\n7\n8\n`;
  const { stdout } = await workspace().run({ ringBytes, maxLineBytes: 499, pipes: [chain()] }, input);
  expect(stdout).toBe(json([...[0, 100, 200].map((at) => lines.slice(at, at + 100).join('\n')), '7', '8']));
});

const stalled = { shell: `${AWAIT_GO}; cat > /dev/null` };

test.each([
  ['a sibling', (stage) => [stalled, [stage, { file: 'out' }]]],
  ['its own reader', (stage) => [{ ...stage, pipes: [stalled, { file: 'out' }] }]],
])('back-pressure from %s is not silence', async (_, pipes) => {
  const space = workspace();
  const messages = Array.from({ length: 400 }, (_, index) => `${index}${'\n\tat frame'.repeat(2000)}`);
  space.write('in.log', messages.join('\n'));
  const config = {
    input: { file: 'in.log' },
    ringBytes: 1 << 18,
    pipes: pipes({ multiline: '^\\d', flushMs: 300 }),
  };
  const running = space.start(config);
  await until(() => space.text('out') !== '');
  await sleep(1200);
  space.write('go', '');
  expect((await running.ended).code).toBe(0);
  expect(space.text('out') === json(messages)).toBe(true);
});

test('records of followed files stay whole, however the files take turns', async () => {
  const space = workspace();
  const files = ['a', 'b', 'c'].map((name) => traces(2000).map((trace) => `${trace} of ${name}`));
  for (const [index, messages] of files.entries()) space.write(`${index}.log`, `${messages.join('\n')}\n`);
  const input = { file: '*.log', follow: true };
  const running = space.start({ ringBytes: 16_384, input, pipes: [chain()] });
  await until(() => running.stdout().split('\n').length >= 5998);
  running.child.kill('SIGTERM');
  const sorted = (text) => text.split('\n').sort().join('\n');
  expect(digest(sorted((await running.ended).stdout))).toBe(digest(sorted(json(files.flat()))));
});

test.each(['block', 'drop', 'spill'])(
  'followed files that write in turn keep a record each, with %s',
  async (onFull) => {
    const space = workspace();
    for (const name of ['a.log', 'b.log']) space.write(name, '');
    const pipes = [chain({ onFull }), { file: 'all' }];
    const running = space.start({ input: { file: '*.log', follow: true }, stateDir: 'state', pipes });
    const turns = [
      ['a.log', '1 A'],
      ['b.log', '2 B'],
      ['a.log', ' a'],
      ['b.log', ' b'],
    ];
    for (const [name, line] of turns) {
      appendFileSync(space.path(name), `${line}\n`);
      await until(() => space.text('all').endsWith(`${line}\n`));
    }
    running.child.kill('SIGTERM');
    expect((await running.ended).stdout).toBe(json(['1 A\n a', '2 B\n b']));
  },
);

test('a quiet source gets its record out while another keeps writing', async () => {
  const space = workspace();
  space.write('a.log', '1 A\n a\n');
  const running = space.start({ input: { file: '*.log', follow: true }, pipes: [chain({ flushMs: 200 })] });
  await until(() => {
    appendFileSync(space.path('b.log'), '2 B\n');
    return running.stdout().includes(json(['1 A\n a']));
  });
  running.child.kill('SIGTERM');
  expect((await running.ended).stderr).toBe('');
});

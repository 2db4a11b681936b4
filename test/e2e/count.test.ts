import { expect, test } from 'vitest';
import { numbered, until, workspace } from '../support/cli.js';

const out = { stdout: true };
const jsonLines = (...values) => values.map((value) => `${JSON.stringify(value)}\n`).join('');

test('--count gives each combination, most frequent first, however a value is spelt', async () => {
  const lines = [
    '{"r":{"m":"é"},"s":1}',
    '{"s":"1"}',
    'text',
    '',
    '{"s":1,"r":{"m":"\\u00e9"}}\r',
    '{"s":null}',
    '[]',
  ];
  const { code, stdout, stderr } = await workspace().run(['--count', 'r.m,s,typo'], lines.join('\n'));
  expect(stdout).toBe(
    jsonLines({ r: { m: 'é' }, s: 1, count: 2 }, { count: 1 }, { s: '1', count: 1 }, { s: null, count: 1 }),
  );
  expect(stderr).toMatch(/rejected 1 line.*not valid JSON.*\n.*no line has the field typo\n$/);
  expect(code).toBe(0);
});

test('lines that are not JSON are counted by %source and %line, also past a small spill queue', async () => {
  const ws = workspace();
  ws.write('a', 'x\r\n"\0\nx\n');
  ws.write('b', 'x\n'.repeat(100_000));
  const pipes = [
    [{ count: ['%line', '%source'] }, out],
    [{ count: [], onFull: 'spill', bufferBytes: 4096, spillBytes: 20_000 }, { file: 'total' }],
  ];
  const { stdout } = await ws.run({ input: { file: ['a', 'b'] }, stateDir: 'state', pipes });
  expect(stdout.replace(/"%source":"[^"]*(\w)"/g, '"%source":"$1"')).toBe(
    jsonLines(
      { '%line': 'x', '%source': 'b', count: 100_000 },
      { '%line': 'x', '%source': 'a', count: 2 },
      { '%line': '"\0', '%source': 'a', count: 1 },
    ),
  );
  expect(ws.text('total')).toBe('{"count":100003}\n');
});

test('past maxCombinations, known ones are still counted and the lines of others rejected', async () => {
  const ws = workspace();
  const config = { rejects: 'rest', ringBytes: 4096, pipes: [[{ count: '%line', maxCombinations: 2 }, out]] };
  const { stdout, stderr } = await ws.run(config, `${numbered(5000)}1\n`);
  expect(stdout).toBe(jsonLines({ '%line': '1', count: 2 }, { '%line': '0', count: 1 }));
  expect(ws.text('rest')).toBe(numbered(4998, 2));
  expect(stderr).toContain('more combinations than "maxCombinations" (2)');
});

test('everySeconds sends each period once, with its start', async () => {
  const running = workspace().start({ pipes: [[{ count: 'a', everySeconds: 0.05 }, out]] });
  for (const rows of [1, 2]) {
    running.child.stdin.write(jsonLines({ a: 1 }, { a: 1 }));
    await until(() => running.stdout().split('\n').length > rows);
  }
  running.child.stdin.end();
  const rows = (await running.ended).stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(rows).toEqual(Array(2).fill({ time: expect.stringMatching(/Z$/), a: 1, count: 2 }));
  const [first, second] = rows.map(({ time }) => Date.parse(time));
  expect([first % 50, second % 50, second > first]).toEqual([0, 0, true]);
});

test('a line that was only counted in memory is read again after a kill, and not after a stop', async () => {
  const ws = workspace();
  ws.write('log', numbered(10));
  const config = (follow, ...pipes) => ({
    input: { file: '*log', follow },
    stateDir: 'state',
    pipes: [[{ count: [] }, out], ...pipes],
  });
  const killed = ws.start(config(true, { file: 'copy' }));
  await until(() => ws.text('copy') === numbered(10));
  // A checkpoint that knows this file was saved after the other branch had the lines.
  ws.write('later.log', 'x\n');
  await until(() => ws.text('state/checkpoint').includes('later.log'));
  killed.child.kill('SIGKILL');
  expect((await killed.ended).stderr).toContain('set "everySeconds"');
  expect((await ws.run(config(false))).stdout).toBe('{"count":11}\n');
  expect((await ws.run(config(false))).stdout).toBe('{"count":0}\n');
});

import { mkdirSync, readdirSync, renameSync, statSync, symlinkSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { until, workspace } from '../support/cli.js';

const jsonLines = (values) => values.map((value) => `${JSON.stringify(value)}\n`).join('');
const byA = (...values) => jsonLines(values.map((a) => ({ a })));
const filesIn = (ws, folder) =>
  Object.fromEntries(
    readdirSync(ws.path(folder), { recursive: true })
      .filter((name) => statSync(ws.path(`${folder}/${name}`)).isFile())
      .map((name) => [name, ws.text(`${folder}/${name}`)]),
  );

test('a value stays inside one segment, and what has no file is rejected', async () => {
  const ws = workspace();
  const names = {
    '../../x': '%2E.%2F..%2Fx',
    '..': '%2E.',
    '/etc': '%2Fetc',
    'a\0\n\x1b%': 'a%00%0A%1B%25',
    é: 'é',
  };
  const refused = `text\n${byA('x'.repeat(256))}`;
  const input = byA(...Object.keys(names), '', null, undefined, 5) + refused;
  const { code } = await ws.run({ rejects: 'rest', pipes: [{ partition: 'out/{{a}}/log' }] }, input);
  expect(filesIn(ws, 'out')).toEqual({
    ...Object.fromEntries(Object.entries(names).map(([a, name]) => [`${name}/log`, byA(a)])),
    '_/log': byA('', null, undefined),
    '5/log': byA(5),
  });
  expect([code, ws.text('rest')]).toEqual([0, refused]);
});

test('times make folders in their zone, and %source names a file for any line', async () => {
  const ws = workspace();
  const [late, early] = [byA('2025-01-06T15:00:00.5Z', 1736175600123), byA('2025-01-06T23:59:59')];
  const pipes = [
    { partition: 'days/{{a:%Y/%m/%d}}.log', zone: 'Asia/Tokyo' },
    { partition: 'from/{{%source}}' },
  ];
  const input = `${late + early + byA('never')}text\n`;
  await ws.run({ pipes }, input);
  expect(filesIn(ws, 'days')).toEqual({
    '2025/01/07.log': late,
    '2025/01/06.log': early,
    '_/_/_.log': byA('never'),
  });
  expect(filesIn(ws, 'from')).toEqual({ stdin: input });
});

test('many files take few descriptors, keep their order, and stop at maxFiles', async () => {
  const ws = workspace();
  const records = Array.from({ length: 20_000 }, (_, n) => ({ a: n % 310, n }));
  const config = { rejects: 'rest', ringBytes: 16_384, pipes: [{ partition: 'out/{{a}}', maxFiles: 300 }] };
  const { code, stderr } = await ws.run(config, jsonLines(records), {
    limits: '-n 80',
    args: ['--stats', 'stats'],
  });
  const ofValue = (value) => jsonLines(records.filter(({ a }) => a === value));
  expect(filesIn(ws, 'out')).toEqual({ ...Array.from({ length: 300 }, (_, a) => ofValue(a)) });
  expect(ws.text('rest').split('\n').sort()).toEqual(
    jsonLines(records.filter(({ a }) => a >= 300))
      .split('\n')
      .sort(),
  );
  expect(stderr).toContain('more files than "maxFiles" (300)');
  const [{ bytesIn, bytesOut, rejectedLines }] = JSON.parse(ws.text('stats')).stages;
  expect([code, bytesIn - bytesOut, rejectedLines]).toEqual([0, ws.size('rest'), 640]);
});

test('a torn last line is ended and a torn gzip member removed, with sync too', async () => {
  const ws = workspace();
  ws.write('x.log', '{"to');
  ws.write('x.gz', Buffer.concat([gzipSync('whole\n'), gzipSync('torn\n').subarray(0, 14)]));
  const pipes = [{ partition: '{{a}}.log' }, { partition: '{{a}}.gz', compress: 'gzip' }];
  expect(await ws.run({ sync: true, pipes }, byA('x', 'y'))).toMatchObject({ code: 0, stderr: '' });
  expect(ws.text('x.log')).toBe(`{"to\n${byA('x')}`);
  expect(['x.gz', 'y.gz'].map((name) => `${gunzipSync(ws.bytes(name))}`)).toEqual([
    `whole\n${byA('x')}`,
    byA('y'),
  ]);
});

test('a file that was moved away is made anew', async () => {
  const ws = workspace();
  const running = ws.start({ pipes: [{ partition: 'out/{{a}}' }] });
  running.child.stdin.write(byA('x'));
  await until(() => ws.text('out/x'));
  renameSync(ws.path('out'), ws.path('old'));
  running.child.kill('SIGHUP');
  running.child.stdin.end(byA('x', 'x'));
  expect((await running.ended).code).toBe(0);
  expect([ws.text('old/x'), ws.text('out/x')]).toEqual([byA('x'), byA('x', 'x')]);
});

test("no value names the run's input, config or outputs, a link or a folder", async () => {
  const ws = workspace();
  const refused = byA('in-1', 'in-2', 'config-1.json', 'rest', 'link', 'folder');
  ws.write('in-1', refused + byA('free'));
  symlinkSync('elsewhere', ws.path('link'));
  mkdirSync(ws.path('folder'));
  const { stderr } = await ws.run({
    input: { file: 'in-*' },
    rejects: 'rest',
    pipes: [{ partition: '{{a}}' }],
  });
  expect([ws.text('rest'), ws.text('free')]).toEqual([refused, byA('free')]);
  expect(stderr).toContain('give the partition a folder of its own');
  const looping = await ws.run({
    input: { file: '**/*.log', follow: true },
    pipes: [{ partition: 'out/{{a}}.log' }],
  });
  expect(looping).toMatchObject({ code: 2, stderr: expect.stringContaining('match the input "**/*.log"') });
});

test('an input glob may cover the files, if it excludes them', async () => {
  const ws = workspace();
  ws.write('in.log', byA('x'));
  await ws.run({ input: { file: '**/*.log', exclude: 'out/**' }, pipes: [{ partition: 'out/{{a}}.log' }] });
  expect(filesIn(ws, 'out')).toEqual({ 'x.log': byA('x') });
});

test('a write that fails is reported, and the next run delivers its lines', async () => {
  const ws = workspace();
  const lines = byA(...Array(500).fill('x'));
  ws.write('in', lines);
  const config = { input: { file: 'in' }, stateDir: 'state', pipes: [{ partition: 'out/{{a}}' }] };
  const { code, stderr } = await ws.run(config, '', { limits: '-f 2' });
  expect([code, stderr]).toEqual([1, expect.stringMatching(/cannot write to ".*out\/x": .*EFBIG/)]);
  const before = ws.text('out/x');
  await ws.run(config);
  expect([before.at(-1), ws.text('out/x')]).toEqual(['\n', before + lines]);
});

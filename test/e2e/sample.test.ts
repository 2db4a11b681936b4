import { expect, test } from 'vitest';
import { numbered, workspace } from '../support/cli.js';

const linesOf = (text) => text.split(/(?<=\n)/);
const to = (name) => ({ pipes: [{ file: name }], else: [{ file: `${name}-rest` }] });

test('sample keeps every Nth line across batches, and else gets the others', async () => {
  const ws = workspace();
  const input = numbered(5000);
  const pipes = [{ sample: 7, ...to('kept') }, [{ sample: 7 }, { stdout: true }]];
  const { stdout, stderr } = await ws.run({ ringBytes: 1024, pipes }, input);
  const where = (isKept) =>
    linesOf(input)
      .filter((_, index) => (index % 7 === 0) === isKept)
      .join('');
  expect([ws.text('kept'), ws.text('kept-rest'), stdout, stderr]).toEqual([
    where(true),
    where(false),
    where(true),
    '',
  ]);
});

test('by keeps all the lines of one value in N, however it is written', async () => {
  const ws = workspace();
  const ids = Array.from({ length: 2000 }, (_, index) => `${index}`);
  const spellings = [(id) => id, (id) => `"${id}"`, (id) => `"\\u003${id}"`];
  const valued = spellings.flatMap((spell) => ids.map((id) => `{"id":${spell(id)}}\n`)).join('');
  const input = `${valued}text\n${'{}\n'.repeat(16)}`;
  const pipes = [
    { sample: 8, by: 'id', ...to('kept') },
    [{ sample: 8, by: 'id' }, { stdout: true }],
    [{ sample: 8, by: '%line' }, { file: 'lines' }],
  ];
  const { stdout } = await ws.run({ ringBytes: 4096, rejects: 'rejects', pipes }, input);
  const kept = linesOf(stdout).map((line) => `${JSON.parse(line).id}`);
  const once = kept.slice(0, (kept.length - 2) / 3);
  expect(kept).toEqual([...once, ...once, ...once, 'undefined', 'undefined']);
  expect(Math.abs(once.length - 250)).toBeLessThan(50);
  expect(Math.abs(linesOf(ws.text('lines')).length - 750)).toBeLessThan(100);
  expect([ws.text('kept'), ws.text('rejects')]).toEqual([stdout, 'text\n']);
  expect(linesOf(stdout + ws.text('kept-rest')).sort()).toEqual(linesOf(input).sort());
});

test('throttle drops and counts the lines past its limit, unless else takes them', async () => {
  const ws = workspace();
  ws.write('in', numbered(10));
  const pipes = [{ throttle: 3, ...to('kept') }, [{ throttle: 4 }, { stdout: true }]];
  const { stdout } = await ws.run({ input: { file: 'in' }, pipes }, '', { args: ['--stats', 'stats'] });
  expect([ws.text('kept'), ws.text('kept-rest'), stdout]).toEqual([numbered(3), numbered(7, 3), numbered(4)]);
  expect(JSON.parse(ws.text('stats')).stages.map(({ droppedLines }) => droppedLines)).toEqual([
    0, 0, 0, 6, 0,
  ]);
});

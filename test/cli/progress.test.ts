import { PassThrough } from 'node:stream';
import { stripVTControlCharacters } from 'node:util';
import fc from 'fast-check';
import stringWidth from 'string-width';
import { afterEach, expect, test, vi } from 'vitest';
import { drawFrame } from '../../src/cli/progress/frame.js';
import { startProgress } from '../../src/cli/progress/index.js';
import { Meter } from '../../src/cli/progress/meter.js';
import { styleFor } from '../../src/cli/progress/style.js';
import { formatBytes, formatDuration } from '../../src/cli/progress/units.js';
import { stage, status } from './status.js';

const plain = styleFor({ LANG: 'C.UTF-8', NO_COLOR: '1' });
const afterTwoSeconds = (run) => new Meter(status([]), 0).current(run, 2000);
const tree = status(
  [
    stage('pipes[0]', { description: 'grep', bytesIn: 4096 }),
    stage('alert', { depth: 1, state: 'dropping', droppedLines: 12, lagBytes: 1536 }),
    stage('deep', { depth: 2 }),
    stage('日本語', { depth: 1 }),
    stage('a\x1b[2J', { state: 'spilling' }),
    stage('out', { depth: 1, spilledBytes: 5 << 20 }),
  ],
  { inputBytes: 4096, expectedBytes: 16_384 },
);

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
});

test('a frame has the bar, the time left and the tree', () => {
  expect(drawFrame(afterTwoSeconds(tree), { columns: 82, rows: 20 }, plain)).toEqual([
    'input  ███████░░░░░░░░░░░░░░░░░░░░░░░  25%  6s left  4.0 KiB  2.0 KiB/s',
    'stage             state           in        rate       lag   spilled  dropped',
    '├─ pipes[0] grep  running    4.0 KiB   2.0 KiB/s       0 B       0 B        0',
    '│ ├─ alert        dropping       0 B       0 B/s   1.5 KiB       0 B       12',
    '│ │ └─ deep       running        0 B       0 B/s       0 B       0 B        0',
    '│ └─ 日本語       running        0 B       0 B/s       0 B       0 B        0',
    '└─ a\\x1b[2J       spilling       0 B       0 B/s       0 B       0 B        0',
    '  └─ out          running        0 B       0 B/s       0 B   5.0 MiB        0',
  ]);
});

test('a small terminal keeps the stages in trouble and the chief columns', () => {
  const ascii = styleFor({ LANG: 'C', NO_COLOR: '1' });
  expect(drawFrame(afterTwoSeconds(tree), { columns: 39, rows: 5 }, ascii)).toEqual([
    'input  25%  6s left  4.0 KiB  2.0 KiB/s',
    'stage             state           rate',
    '| |- alert        dropping       0 B/s',
    '`- a\\x1b[2J       spilling       0 B/s',
    'and 4 more',
  ]);
});

test('a frame fits any terminal, whatever the names', () => {
  const unit = fc.constantFrom('a', ' ', '語', '👨‍👩‍👧', 'e\u0301', '\n', '\x1b[1m', '\u202e', '🇸🇪');
  const fields = fc.record({ depth: fc.nat(4), droppedLines: fc.maxSafeNat(), restarts: fc.nat(2) });
  const stages = fc.array(fc.tuple(fc.string({ unit, maxLength: 30 }), fields));
  const size = fc.record({
    columns: fc.integer({ min: 1, max: 130 }),
    rows: fc.integer({ min: 1, max: 14 }),
  });
  const property = fc.property(stages, size, (rows, room) => {
    const run = { ...tree, stages: rows.map(([name, rest]) => stage(name, rest)) };
    const lines = drawFrame(afterTwoSeconds(run), room, plain);
    expect(lines.length).toBeLessThanOrEqual(room.rows);
    expect(Math.max(...lines.map((line) => stringWidth(line)))).toBeLessThanOrEqual(room.columns);
    expect(lines.join('')).not.toMatch(/[\p{Cc}\u202e]/u);
  });
  fc.assert(property, { seed: 6, numRuns: 150 });
});

test('colour changes no text', () => {
  const draw = (style) => drawFrame(afterTwoSeconds(tree), { columns: 80, rows: 20 }, style).join('\n');
  const coloured = draw(styleFor({ LC_ALL: 'en_GB.utf8' }));
  expect(coloured).toContain('\x1b[33mdropping');
  expect(stripVTControlCharacters(coloured)).toBe(draw(plain));
});

test('a stall shows in the rate, and takes the estimate away', () => {
  const meter = new Meter(status([]), 0);
  const readings = [1, 2, 3, 4, 5].map((second) => meter.current(tree, second * 1000));
  expect(readings[0]).toMatchObject({ bytesPerSecond: 4096, secondsLeft: 3 });
  expect(readings[4]).toMatchObject({ bytesPerSecond: 0, secondsLeft: undefined });
  expect(meter.overall(tree, 8000).bytesPerSecond).toBe(512);
});

test('the bar follows the slowest branch, and is full only when all have finished', () => {
  const fraction = (fields) =>
    afterTwoSeconds(
      status([stage('a', { state: 'done' }), stage('b', fields)], { inputBytes: 100, expectedBytes: 100 }),
    ).fraction;
  const cases = [{ lagBytes: 40 }, { spilledBytes: 70 }, {}, { state: 'done' }];
  expect(cases.map(fraction)).toEqual([0.6, 0.3, 0.99, 1]);
});

test('figures round into the next unit', () => {
  const sizes = [0, 1023, 1023.6, 102_390, 1_048_570].map(formatBytes);
  expect(sizes).toEqual(['0 B', '1023 B', '1.0 KiB', '100 KiB', '1.0 MiB']);
  expect([59, 59.6, 3599, 3660, 90_000].map(formatDuration)).toEqual([
    '59s',
    '1m00s',
    '59m59s',
    '1h01m',
    '1d01h',
  ]);
});

function watch(isTTY) {
  vi.useFakeTimers();
  vi.stubEnv('TERM', 'xterm');
  const stream = Object.assign(new PassThrough({ encoding: 'utf8' }), { isTTY, columns: 80, rows: 24 });
  return { stream, view: startProgress(() => tree, stream), read: () => stream.read() ?? '' };
}

test('a short run shows nothing on a terminal but its warnings', () => {
  const { view, read } = watch(true);
  vi.advanceTimersByTime(250);
  view.print('a warning');
  view.stop();
  vi.advanceTimersByTime(10_000);
  expect(read()).toBe('a warning\n');
});

test('without a terminal there are plain lines now and then, and at the end', () => {
  const { view, read } = watch(false);
  vi.advanceTimersByTime(5000);
  expect(read()).toContain('manifold: alert: dropping, 0 B, 0 B/s, lag 1.5 KiB, dropped 12\n');
  view.stop();
  view.stop();
  const last = read();
  expect(last.match(/^manifold: input: 25%, 4.0 KiB, 0 B\/s, 5s elapsed$/gm)).toHaveLength(1);
  expect(last).not.toContain('\x1b');
});

test('a stderr that breaks ends the view and nothing else', () => {
  const { stream, read } = watch(false);
  stream.emit('error', new Error('EPIPE'));
  vi.advanceTimersByTime(10_000);
  expect(read()).toBe('');
});

import { spawnSync } from 'node:child_process';
import { appendFileSync, readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { isPortable, numbered, stateOf, until, workspace } from '../support/cli.js';
import { shellUntil } from '../support/shell.js';
import { needMount } from '../support/tools.js';

const lines = numbered(200_000, 0, ' a line of text');
const FROZEN = 'echo $$ > pid; kill -STOP $$; exec cat >> slow.log';
const HEALTHY = 'exec cat >> slow.log';

function config(shell, stage = {}, top = {}) {
  const slow = { name: 'slow', shell, onFull: 'spill', bufferBytes: 65_536, ...stage };
  return {
    stateDir: 'state',
    ringBytes: 131_072,
    shutdownSeconds: 0.2,
    pipes: [{ file: 'all.log' }, slow],
    ...top,
  };
}

/** A run whose child is stopped before it has read anything. */
async function startFrozen(space, stage, top) {
  const run = space.start(config(FROZEN, stage, top));
  const pid = Number(await until(() => space.text('pid')));
  const signalChild = (signal) => spawnSync('kill', ['-s', signal, `${pid}`]);
  onTestFinished(() => void signalChild('KILL'));
  await until(() => stateOf(pid) === 'T');
  return { ...run, signalChild };
}

function queueFiles({ path, exists }) {
  const names = exists('state/spill') ? readdirSync(path('state/spill'), { recursive: true }) : [];
  return names
    .filter((name) => name.endsWith('.records'))
    .sort()
    .map((name) => join(path('state/spill'), name));
}

const sizeOf = (file) => statSync(file, { throwIfNoEntry: false })?.size ?? 0;
const queueBytes = (space) => queueFiles(space).reduce((sum, file) => sum + sizeOf(file), 0);

async function siblingHas(space, text) {
  await until(() => space.size('all.log') >= text.length);
  expect(space.text('all.log') === text).toBe(true);
}

/** Only real pipes tell what a child has read; on sockets, what it was sent before it was killed is gone. */
function expectAllLines(got, expected = lines) {
  const skipped = isPortable ? expected.length - got.length : 0;
  expect(skipped).toBeLessThan(1 << 20);
  expect(skipped === 0 || expected[skipped - 1] === '\n').toBe(true);
  expect(got === expected.slice(skipped), `${got.length} bytes of ${expected.length}`).toBe(true);
}

async function stopWithQueue(space) {
  const run = await startFrozen(space);
  run.child.stdin.write(lines);
  await siblingHas(space, lines);
  run.child.kill('SIGTERM');
  return run.ended;
}

test('with a child frozen, its sibling finishes, and the child later gets everything in order', async () => {
  const space = workspace();
  const run = await startFrozen(space);
  run.child.stdin.end(`${lines}no newline`);
  await siblingHas(space, `${lines}no newline`);
  expect([space.text('slow.log'), queueBytes(space) > lines.length / 2]).toEqual(['', true]);
  run.signalChild('CONT');
  expect(await run.ended).toMatchObject({ code: 0, stderr: '' });
  expect(space.text('slow.log') === `${lines}no newline`).toBe(true);
  expect(queueFiles(space)).toEqual([]);
});

test('beyond spillBytes the input waits, and nothing is lost', async () => {
  const space = workspace();
  const run = await startFrozen(space, { spillBytes: 500_000 });
  run.child.stdin.end(lines);
  await until(() => run.stderr().includes('limit of 500000 bytes'));
  expect(queueBytes(space)).toBeLessThan(600_000);
  expect(space.text('all.log').length).toBeLessThan(lines.length / 2);
  run.signalChild('CONT');
  expect((await run.ended).code).toBe(0);
  expect([space.text('slow.log') === lines, space.text('all.log') === lines]).toEqual([true, true]);
});

test('a stop leaves the queue, and the next run delivers it before its own input', async () => {
  const space = workspace();
  const stopped = await stopWithQueue(space);
  expect(stopped).toMatchObject({
    signal: 'SIGTERM',
    stderr: expect.stringMatching(/slow: \d+ bytes wait in/),
  });
  expect((await space.run(config(HEALTHY), 'new\n')).code).toBe(0);
  expectAllLines(space.text('slow.log'), `${lines}new\n`);
  expect([space.text('all.log') === `${lines}new\n`, queueFiles(space)]).toEqual([true, []]);
});

test('a spilling filter in front of a frozen child loses no line over a stop', async () => {
  const space = workspace();
  const filtered = (shell) => [
    { file: 'all.log' },
    [{ grep: 'line', onFull: 'spill', bufferBytes: 65_536 }, { shell }],
  ];
  const run = await startFrozen(space, {}, { pipes: filtered(FROZEN) });
  run.child.stdin.write(lines);
  await siblingHas(space, lines);
  run.child.kill('SIGTERM');
  expect((await run.ended).signal).toBe('SIGTERM');
  expect((await space.run(config('', {}, { pipes: filtered(HEALTHY) }))).code).toBe(0);
  expectAllLines(space.text('slow.log'));
});

test('a child that dies fails the run, and its lines wait for the next', async () => {
  const space = workspace();
  const run = await startFrozen(space);
  run.child.stdin.write(lines);
  await siblingHas(space, lines);
  run.signalChild('KILL');
  await until(() => run.stderr().includes('killed by SIGKILL'));
  run.child.stdin.end('after its death\n');
  expect((await run.ended).code).toBe(1);
  expect((await space.run(config(HEALTHY))).code).toBe(0);
  expectAllLines(space.text('slow.log'), `${lines}after its death\n`);
});

test('after kill -9, every line of a followed file arrives at least once, and whole', async () => {
  const space = workspace();
  space.write('in.log', lines);
  const following = { input: { file: 'in.log', follow: true } };
  const killed = await startFrozen(space, {}, following);
  await until(() => queueBytes(space) > lines.length / 2);
  killed.child.kill('SIGKILL');
  killed.signalChild('KILL');
  await killed.ended;
  appendFileSync(space.path('in.log'), 'last\n');
  const next = space.start(config(HEALTHY, {}, following));
  await until(() => space.text('slow.log').endsWith('\nlast\n'));
  next.child.kill('SIGTERM');
  await next.ended;
  // The queue comes first, and then what the checkpoint had not passed, so repeats may be out of order.
  const distinct = [...new Set(space.text('slow.log').split(/(?<=\n)/))];
  const place = (line) => (line === 'last\n' ? Number.POSITIVE_INFINITY : Number.parseInt(line, 10));
  expectAllLines(distinct.sort((a, b) => place(a) - place(b)).join(''), `${lines}last\n`);
});

test('a queue with a flipped bit and a cut end gives every other line, and the loss is reported', async () => {
  const space = workspace();
  await stopWithQueue(space);
  const file = queueFiles(space).at(-1);
  const bytes = readFileSync(file);
  bytes[bytes.length >> 1] ^= 4;
  writeFileSync(file, bytes);
  truncateSync(file, bytes.length - 10);
  const { code, stderr } = await space.run(config(HEALTHY));
  const lostBytes = Number(/(\d+) bytes were lost in 2 places/.exec(stderr)?.[1]);
  expect([code, lostBytes <= 2 * (65_536 + 30)]).toEqual([0, true]);
  const got = space.text('slow.log').split('\n').slice(0, -1);
  expect(got.filter((line) => !/^\d+ a line of text$/.test(line))).toEqual([]);
  const numbers = got.map((line) => Number.parseInt(line, 10));
  expect(numbers.filter((number, index) => index > 0 && number !== numbers[index - 1] + 1)).toHaveLength(1);
  const lostAtStart = isPortable ? numbered(numbers[0], 0, ' a line of text').length : 0;
  expect(lines.length - lostAtStart - space.text('slow.log').length - lostBytes).toBeLessThan(30);
});

test('a queue of a later format is exit 2, and one that no stage owns is named', async () => {
  const space = workspace();
  await stopWithQueue(space);
  const renamed = await space.run(config(HEALTHY, { name: 'renamed' }));
  expect(renamed).toMatchObject({ code: 0, stderr: expect.stringContaining('no stage of this config owns') });
  writeFileSync(join(queueFiles(space)[0], '../v2.position'), '');
  const refused = await space.run(config(HEALTHY));
  expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining('format version 2') });
});

test('a full disk is named, and the input waits for the branch', async () => {
  needMount();
  const space = workspace();
  space.write('in.log', lines);
  space.write('config.json', JSON.stringify(config(`${shellUntil('grep -q full err')}; ${HEALTHY}`)));
  const run = 'mount -t tmpfs -o size=512k none state && "$NODE" "$PROGRAM" -c config.json < in.log 2> err';
  expect((await space.sh(`mkdir state && unshare -rm sh -c '${run}'`)).code).toBe(0);
  expect(space.text('err')).toMatch(
    /slow: cannot write to the spill queue in .*: the disk is full \(ENOSPC\)/,
  );
  expect([space.text('slow.log') === lines, space.text('all.log') === lines]).toEqual([true, true]);
});

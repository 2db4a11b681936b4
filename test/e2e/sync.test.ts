// What a power cut leaves depends on the order of system calls, so these tests watch them.
import { realpathSync } from 'node:fs';
import { expect, test } from 'vitest';
import { workspace } from '../support/cli.js';
import { needTool } from '../support/tools.js';

const CALLS = 'write,writev,pwrite64,pwritev,fsync,fdatasync,ftruncate,rename,renameat,renameat2';
/** A sync that nothing waits for then ends after the call that should have waited. */
const SLOW_SYNCS = '-e inject=fsync,fdatasync:delay_enter=10000';

async function traced(ws, config, options) {
  needTool('strace');
  ws.write('config.json', JSON.stringify({ input: { file: 'in' }, stateDir: 'state', ...config }));
  const strace = `UV_USE_IO_URING=0 strace -f --seccomp-bpf -qq -y -z -o trace -e trace=${CALLS} ${options}`;
  return ws.sh(`${strace} "$NODE" "$PROGRAM" -c config.json`);
}

/** Such as `sync logs/out`, in the order in which they returned. */
async function stepsOf(ws, config) {
  await traced(ws, config, SLOW_SYNCS);
  const call = new RegExp(
    `^\\d+ +\\w*?(write|sync|truncate|rename)\\w*\\(.*?${realpathSync(ws.dir)}/?([^">]*)`,
    'gm',
  );
  const steps = [...ws.text('trace').matchAll(call)].map(([, name, path]) => `${name} ${path || '.'}`);
  return steps.filter((step) => !step.includes('lock-'));
}

/** Holds that the steps came in this order, whatever lay between them. */
function expectOrder(steps, ...wanted) {
  const found = [];
  for (const step of steps) if (step === wanted[found.length]) found.push(step);
  expect(found, steps.join('\n')).toEqual(wanted);
}

const SAVE = [
  'write state/checkpoint.new',
  'sync state/checkpoint.new',
  'rename state/checkpoint.new',
  'sync state',
];

test('an exactlyOnce file is in the checkpoint before it is written, and on disk before the checkpoint passes it', async () => {
  const ws = workspace();
  const sink = { file: 'logs/out', exactlyOnce: true, rotate: { bytes: 4 } };
  ws.write('in', 'one\ntwo\n');
  const steps = await stepsOf(ws, { pipes: [sink] });
  const intoNewFile = ['sync logs', ...SAVE, 'write logs/out', 'sync logs/out'];
  expectOrder(steps, ...intoNewFile, 'rename logs/out', ...intoNewFile, 'sync in', ...SAVE);
  expectOrder(steps, 'sync .', 'write logs/out');

  ws.write('in', 'one\ntwo\nsix\n');
  await ws.run({ input: { file: 'in' }, stateDir: 'state', pipes: [sink, { file: '/dev/full' }] });
  const recovery = await stepsOf(ws, { pipes: [sink] });
  expectOrder(
    recovery,
    'truncate logs/out',
    'sync logs/out',
    ...SAVE,
    'rename logs/out.1',
    'sync logs',
    'write logs/out',
  );
  expect(['logs/out.2', 'logs/out.1', 'logs/out'].map(ws.text)).toEqual(['one\n', 'two\n', 'six\n']);
});

test('with sync, a sink and a spill queue are on disk before the checkpoint that passes their bytes', async () => {
  const ws = workspace();
  ws.write('in', 'one\n');
  const pipes = [{ file: 'logs/out' }, { name: 'q', file: '/dev/full', onFull: 'spill' }];
  const named = (await stepsOf(ws, { sync: true, pipes })).map((step) =>
    step.replace(/state\/spill\/q-\w+/, 'queue').replace(/v1-\w+\./, ''),
  );
  // The input is synced only for a checkpoint that has moved in it.
  const steps = named.slice(0, named.indexOf('sync in') + 1);
  expectOrder(steps, 'write logs/out', 'sync logs/out', 'sync logs', 'sync in');
  expectOrder(
    steps,
    'sync queue/v1.position',
    'sync queue',
    'write queue/records',
    'sync queue/records',
    'sync in',
  );
  expectOrder(named, 'sync in', ...SAVE);
});

test('without sync, only the checkpoint is synced', async () => {
  const ws = workspace();
  ws.write('in', 'one\n');
  const steps = await stepsOf(ws, { pipes: [{ file: 'out' }] });
  expect(new Set(steps.filter((step) => step.startsWith('sync')))).toEqual(
    new Set(['sync state/checkpoint.new']),
  );
});

test.each([
  ['write,writev', 'EDQUOT', /cannot write to .*out: EDQUOT: disk quota exceeded, write; free some space/],
  ['fdatasync', 'EIO', /cannot write to .*out: EIO/],
])('when %s fails with %s, the run says so and the checkpoint stays', async (calls, error, message) => {
  const ws = workspace();
  ws.write('in', 'one\n');
  ws.write('out', '');
  const fault = `-P "$PWD/out" -e inject=${calls}:error=${error}`;
  const { code, stderr } = await traced(ws, { sync: true, pipes: [{ file: 'out' }] }, fault);
  expect(stderr).toMatch(message);
  expect(code).toBe(1);
  expect(ws.text('state/checkpoint')).toContain('"offset":0');
});

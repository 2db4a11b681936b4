// What a checkpoint waits for, and what it does not.
import { expect, test } from 'vitest';
import { numbered, until, workspace } from '../support/cli.js';

const lines = numbered(1000);
const FS = "import { appendFileSync, existsSync, writeFileSync } from 'node:fs';";
const DOWN = "if (!existsSync('up')) throw Object.assign(new Error('down'), { retry: true });";
const stream = (body, more = '') =>
  `${FS} import { Transform } from 'node:stream'; let held = [];
   export const createStream = () => Object.assign(new Transform({ ${body} }), { ${more} });`;
const HOLD = "transform(chunk, _, done) { held.push(chunk); writeFileSync('taken', ''); done(); }";
const LET_GO = 'for (const chunk of held.splice(0)) this.push(chunk);';

function following(pipes, source = '') {
  const space = workspace();
  space.write('app.log', lines);
  space.write('m.mjs', source);
  const config = { input: { file: 'app.log', follow: true }, stateDir: 'state', workers: 1, pipes };
  const isPassed = () => space.text('state/checkpoint').includes(`"offset":${lines.length},`);
  return { space, isPassed, start: () => space.start(config) };
}
const throughModule = (source, more = {}) =>
  following([[{ name: 'mine', module: 'm.mjs', ...more }, { file: 'out' }]], source);

async function kill(running) {
  running.child.kill('SIGKILL');
  return running.ended;
}

test('what a stream emits when it settles is written before the checkpoint passes it', async () => {
  const { space, isPassed, start } = throughModule(stream(HOLD, `async settle() { await null; ${LET_GO} }`));
  const running = start();
  await until(isPassed);
  expect((await kill(running)).stderr).toBe('');
  expect(space.text('out')).toBe(lines);
});

test('a settle that asks for a retry holds the checkpoint, so a kill loses nothing', async () => {
  const { space, isPassed, start } = throughModule(stream(HOLD, `settle() { ${DOWN} ${LET_GO} }`));
  const first = start();
  await until(() => first.stderr().match(/mine: the module threw Error: down; trying again/g)?.length >= 3);
  await kill(first);
  expect([isPassed(), space.text('out')]).toEqual([false, '']);
  space.write('up', '');
  start();
  await until(isPassed);
  expect(space.text('out')).toBe(lines);
});

test('a settle that fails fails the branch, and the checkpoint stays', async () => {
  const { isPassed, start } = throughModule(stream(HOLD, "settle() { throw new Error('no'); }"));
  const { code, stderr } = await start().ended;
  expect([code, isPassed()]).toEqual([1, false]);
  expect(stderr).toContain('mine: its stream failed with Error: no');
});

test('what a restart takes from a stream is not counted as delivered', async () => {
  const crash = `settle() { if (!existsSync('up')) { writeFileSync('up', ''); process.exit(3); } ${LET_GO} }`;
  const { space, isPassed, start } = throughModule(stream(HOLD, crash), { onError: 'restart' });
  const first = start();
  await until(() => first.stderr().includes('the next run reads those lines again'));
  first.child.kill('SIGTERM');
  await first.ended;
  expect(isPassed()).toBe(false);
  start();
  await until(isPassed);
  expect(space.text('out')).toBe(lines);
});

test('a stream without settle gets one warning', async () => {
  const { isPassed, start } = throughModule(stream(HOLD));
  const running = start();
  await until(isPassed);
  expect((await kill(running)).stderr).toMatch(
    /^manifold: mine: its stream has no settle\(\).* a kill loses .*\n$/,
  );
});

test.each([
  ['a function', `${FS} export default (line) => { if (line === '500') { ${DOWN} } return line; };`],
  ['an async function', `${FS} export default async (line) => { ${DOWN} return line; };`],
  [
    'a stream',
    stream(`transform(chunk, _, done) { try { ${DOWN} done(null, chunk); } catch (error) { done(error); } }`),
  ],
])('%s that asks for a retry gets its lines again, in order', async (_, source) => {
  const space = workspace();
  space.write('m.mjs', source);
  const running = space.start({
    workers: 1,
    rejects: 'rejects',
    pipes: [[{ module: 'm.mjs' }, { stdout: true }]],
  });
  running.child.stdin.end(lines);
  await until(() => running.stderr().match(/Error: down/g)?.length >= 2);
  space.write('up', '');
  expect(await running.ended).toMatchObject({ code: 0, stdout: lines });
  expect(space.text('rejects')).toBe('');
});

test('a stop in the middle of retries fails the run, and the checkpoint stays', async () => {
  const { space, isPassed } = throughModule(`${FS} export default () => { ${DOWN} };`);
  const pipes = [[{ module: 'm.mjs' }, { file: 'out' }]];
  const running = space.start({
    input: { file: 'app.log' },
    stateDir: 'state',
    workers: 1,
    shutdownSeconds: 0,
    pipes,
  });
  await until(() => running.stderr().includes('trying again'));
  running.child.kill('SIGTERM');
  expect([(await running.ended).code, isPassed()]).toEqual([1, false]);
});

test('a frozen drop branch does not hold the checkpoint, and the next run says what that may have cost', async () => {
  const frozen = { name: 'frozen', module: 'm.mjs', onFull: 'drop', pipes: [{ stdout: true }] };
  const { space, isPassed, start } = following(
    [frozen, { file: 'all' }],
    'export default () => new Promise(() => {});',
  );
  const first = start();
  await until(isPassed);
  await kill(first);
  const second = start();
  await until(() => second.stderr().includes('frozen: the last run was killed'));
  await kill(second);
  expect(space.text('all')).toBe(lines);
});

test('the stages that a run waits for after its input are named', async () => {
  const space = workspace();
  space.write('call.mjs', 'export default () => new Promise(() => {});');
  space.write('flush.mjs', stream(`${HOLD}, flush() {}`));
  const pipes = [
    [{ grep: '1' }, { name: 'call', module: 'call.mjs' }, { file: 'a' }],
    [{ name: 'flush', module: 'flush.mjs' }, { file: 'b' }],
    [
      { shell: 'cat' },
      { name: 'program', shell: 'cat >/dev/null; while [ -e call.mjs ]; do sleep 0.2; done' },
    ],
    { file: 'all' },
  ];
  const running = space.start({ workers: 1, pipes });
  running.child.stdin.end(lines);
  const named = () =>
    [...running.stderr().matchAll(/manifold: (.*): has not finished/g)].map(([, name]) => name);
  await until(() => named().includes('program'));
  expect(named()).toEqual(['call', 'flush', 'program']);
});

import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { digest, numbered, peakMegabytes, until, workspace } from '../support/cli.js';
import { AWAIT_GO, shellUntil } from '../support/shell.js';
import { needTool } from '../support/tools.js';

const isLinux = process.platform === 'linux';
const million = numbered(1_000_000, 0, ' padding');

test('a branch that is head -1 has not failed, and its sibling gets everything', async () => {
  const ws = workspace();
  const result = await ws.run(['head -1', 'cat > all'], million);
  expect(result).toMatchObject({ code: 0, stdout: '0 padding\n', stderr: '' });
  expect(digest(ws.text('all'))).toBe(digest(million));
});

test('when no branch is left the run ends, though the input has not', async () => {
  const ws = workspace();
  const idle = ws.start(['head -1']);
  idle.child.stdin.write('one\n');
  expect(await idle.ended).toMatchObject({ code: 0, stdout: 'one\n' });
  const endless = await ws.run({
    input: { bin: 'yes' },
    pipes: [[{ bin: 'cat' }, { grep: 'y' }, { bin: 'head', args: '-1' }, { stdout: true }]],
  });
  expect(endless).toMatchObject({ code: 0, stdout: 'y\n' });
});

test('a program that closes its stdin and runs on does not hold up the others', async () => {
  const ws = workspace();
  const result = await ws.run(
    [`exec <&-; ${shellUntil('[ -e finished ]')}`, 'cat > all; touch finished'],
    million,
  );
  expect([result.code, digest(ws.text('all'))]).toEqual([0, digest(million)]);
});

test('with our stdout closed early, file branches finish quietly', async () => {
  const ws = workspace();
  ws.write('in', million);
  ws.write(
    'c.json',
    JSON.stringify({ echo: true, pipes: [{ file: 'all' }, [{ bin: 'cat' }, { stdout: true }]] }),
  );
  const result = await ws.sh('set -o pipefail; manifold -c c.json < in | head -1');
  expect(result).toMatchObject({ code: 0, stdout: '0 padding\n' });
  expect(result.stderr).not.toMatch(/manifold|\n\s+at /);
  expect(digest(ws.text('all'))).toBe(digest(million));
});

test('with our stdout closed early, a command that does not write there still gets everything', async () => {
  const ws = workspace();
  ws.write('in', million);
  expect((await ws.sh("set -o pipefail; manifold -i in cat 'cat > copy' | head -1")).code).toBe(0);
  expect(digest(ws.text('copy'))).toBe(digest(million));
});

test.each([
  [{ shell: 'head -c 100000 >/dev/null; exit 3' }, /exited with code 3/],
  [{ shell: 'head -c 9000000 >/dev/null; kill -9 $$' }, /killed by SIGKILL/],
  ...(isLinux ? [[{ file: '/dev/full' }, /\/dev\/full.*ENOSPC/]] : []),
])('%o fails by name, and the others get everything', async (stage, cause) => {
  const ws = workspace();
  const result = await ws.run(
    { pipes: [{ ...stage, name: 'weak' }, { file: 'a' }, { shell: 'cat > b' }] },
    million,
  );
  expect(result.code).toBe(1);
  expect(result.stderr).toMatch(/^manifold: weak: [^\n]*\n$/);
  expect(result.stderr).toMatch(cause);
  for (const name of ['a', 'b']) expect(digest(ws.text(name))).toBe(digest(million));
});

test('onError stop delivers what was read and ends the run', async () => {
  const ws = workspace();
  const pipes = [{ shell: 'head -1 >/dev/null; exit 3', onError: 'stop' }, { shell: 'sleep 0.3; cat > all' }];
  const { child, ended } = ws.start({ pipes });
  child.stdin.write('a\nb\n');
  expect((await ended).code).toBe(1);
  expect(ws.text('all')).toBe('a\nb\n');
});

describe('a worker that dies with the ring full', () => {
  /** The first worker to call the function ends there, after the ring has had time to fill. */
  function runDying(ws, pipes, holder, name) {
    ws.write('in', million);
    ws.write(
      'die.cjs',
      `const fs = require('fs'), holder = ${holder}, real = holder.${name};
       if (!require('worker_threads').isMainThread) holder.${name} = function (...args) {
         try { fs.mkdirSync('died'); } catch { return real.apply(this, args); }
         Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300);
         process.exit(1);
       };`,
    );
    const input = { shell: 'until [ -e died ]; do cat in || exit; done | tee sent' };
    return ws.run({ input, pipes, workers: 3 }, '', {
      env: { NODE_OPTIONS: `--require "${ws.path('die.cjs')}"` },
    });
  }

  test('costs a transform nothing: another worker does its job', async () => {
    const ws = workspace();
    const result = await runDying(
      ws,
      [[{ gzip: true, level: 1 }, { file: 'out.gz' }]],
      "require('zlib')",
      'gzipSync',
    );
    expect(result).toMatchObject({ code: 0, stderr: '' });
    expect((await ws.sh('gzip -dc out.gz | cmp - sent')).code).toBe(0);
  });

  test('fails the branch that it was writing to, and no other', async () => {
    const ws = workspace();
    // Only a backlog is worth a worker, so the child is slower than the input.
    const result = await runDying(
      ws,
      [{ name: 'fed', shell: 'gzip -1 >/dev/null' }, [{ grep: '999999' }, { stdout: true }]],
      'fs',
      'writevSync',
    );
    expect(result.code).toBe(1);
    expect(result.stderr).toMatch(/fed: the worker thread .* died/);
    expect(result.stdout).toBe((await ws.sh('grep 999999 sent')).stdout);
  });
});

test('cat /dev/stdin works as a branch, and /dev/stdout and /dev/stderr as files', async () => {
  const ws = workspace();
  const pipes = [
    [{ bin: 'cat', args: '/dev/stdin' }, { file: '/dev/stdout' }],
    [{ grep: 'b' }, { file: '/dev/stderr' }],
  ];
  expect(await ws.run({ pipes }, 'a\nb\n')).toMatchObject({ code: 0, stdout: 'a\nb\n', stderr: 'b\n' });
});

test.each([
  ['cat > /dev/stdout', 0, /^$/],
  ['cat /dev/stdin > /dev/fd/1', 0, /^$/],
  ['cat > /dev/stdout; exit 3', 1, /exited with code 3/],
  ['cat /dev/stdin > /dev/stdout; exit 3', 1, /exited with code 3/],
])('`%s` gives its output and its status', async (command, code, stderr) => {
  const result = await workspace().run([command], 'a\nb');
  expect(result).toMatchObject({ code, stdout: 'a\nb', stderr: expect.stringMatching(stderr) });
});

test.runIf(isLinux)('non-blocking stdin with a late writer is read whole, without spinning', async () => {
  needTool('perl');
  const ws = workspace();
  const unblock = `perl -MFcntl -e 'fcntl(STDIN, F_SETFL, O_NONBLOCK); open(F, ">pid"); print F $$; close F; exec @ARGV'`;
  const ended = ws.sh(`(echo early; ${AWAIT_GO}; seq 50000) | ${unblock} "$NODE" "$PROGRAM" 'cat > out'`);
  await until(() => ws.text('out'));
  const reads = () => Number(/syscr: (\d+)/.exec(readFileSync(`/proc/${ws.text('pid')}/io`, 'utf8'))[1]);
  const before = reads();
  await sleep(1000);
  expect(reads() - before).toBeLessThan(20);
  ws.write('go', '');
  expect((await ended).code).toBe(0);
  expect(digest(ws.text('out'))).toBe(digest(`early\n${numbered(50_000, 1)}`));
});

test.runIf(isLinux)(
  'a child that sleeps 15 s loses nothing and is named, and memory stays flat',
  async () => {
    const ws = workspace();
    const pipes = [
      { name: 'sleeper', shell: `sleep 15; ${AWAIT_GO}; wc -c > slow` },
      { shell: 'wc -c > fast' },
    ];
    const { child, ended, stderr } = ws.start({ input: { shell: 'head -c 600000000 /dev/zero' }, pipes });
    await until(() => stderr().includes('blocked the input'));
    const before = peakMegabytes(child.pid);
    await sleep(5000);
    expect(peakMegabytes(child.pid)).toBeLessThan(Math.min(before + 10, 250));
    ws.write('go', '');
    const result = await ended;
    expect([result.code, Number(ws.text('slow')), Number(ws.text('fast'))]).toEqual([0, 6e8, 6e8]);
    expect(result.stderr).toMatch(/^manifold: sleeper: has blocked the input for 5 s.*onFull[^\n]*\n$/);
  },
);

test('10 MB to a slow reader of our stdout arrives whole', async () => {
  const ws = workspace();
  ws.write('in', million);
  await ws.sh('manifold --echo true < in | (sleep 1.5; dd bs=500 2>/dev/null) > out');
  expect(digest(ws.text('out'))).toBe(digest(million));
  const { child, ended } = ws.start(['-i', 'in', 'cat']);
  child.stdout.pause();
  await sleep(1500);
  child.stdout.resume();
  expect(digest((await ended).stdout)).toBe(digest(million));
});

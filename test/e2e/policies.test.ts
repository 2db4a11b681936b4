import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { digest, isPortable, numbered, stateOf, until, workspace } from '../support/cli.js';

const FROZEN = 'echo $$ > pid; kill -STOP $$; exec cat > slow';
const PADDING = ' twenty more letters';
const withStats = { args: ['--stats', 'stats'] };
const statsOf = (ws, index = 0) => JSON.parse(ws.text('stats')).stages[index];
const linesOf = (text) => text.split('\n').slice(0, -1);

describe('a child frozen by SIGSTOP', () => {
  const lineCount = 1_000_000;
  const input = numbered(lineCount, 0, PADDING);
  async function thaw(ws) {
    const pid = Number(await until(() => ws.text('pid')));
    await until(() => stateOf(pid) === 'T');
    process.kill(pid, 'SIGCONT');
  }
  const sibling = { shell: 'cat > fast; touch finished' };

  test('with block, holds up the input and loses nothing', async () => {
    const ws = workspace();
    const ended = ws.run({ pipes: [{ shell: FROZEN }, sibling] }, input);
    await until(() => ws.size('fast') > 5_000_000);
    // Time for what must not happen.
    await sleep(500);
    expect(ws.exists('finished')).toBe(false);
    await thaw(ws);
    expect((await ended).code).toBe(0);
    for (const name of ['slow', 'fast']) expect(digest(ws.text(name))).toBe(digest(input));
  });

  test.each([
    ['the child', [{ shell: FROZEN, onFull: 'drop' }]],
    ['a filter before it', [{ grep: ' ', onFull: 'drop', bufferBytes: 65_536 }, { shell: FROZEN }]],
  ])('with drop on %s, sheds whole lines and counts them', async (_where, chain) => {
    const ws = workspace();
    const ended = ws.run({ pipes: [chain, sibling] }, input, withStats);
    await until(() => ws.exists('finished'));
    await thaw(ws);
    expect(await ended).toMatchObject({ code: 0, stderr: expect.stringMatching(/dropped \d+ lines in all/) });
    expect(digest(ws.text('fast'))).toBe(digest(input));
    const lines = linesOf(ws.text('slow'));
    const numbers = lines.map((line) => Number.parseInt(line, 10));
    expect(
      lines.filter(
        (line, index) => line !== `${numbers[index]}${PADDING}` || numbers[index] <= numbers[index - 1],
      ),
    ).toEqual([]);
    expect(statsOf(ws).droppedLines).toBeGreaterThan(0);
    expect(lines.length + statsOf(ws).droppedLines).toBe(lineCount);
  });
});

test('a drop branch that keeps up loses nothing: not a long line, not the last one', async () => {
  const ws = workspace();
  const input = `a\n${'x'.repeat(9_000_000)}\nlast`;
  const result = await ws.run({ pipes: [{ file: 'out', onFull: 'drop' }] }, input);
  expect([result.stderr, digest(ws.text('out'))]).toEqual(['', digest(input)]);
});

test('on a stop, what a stuck drop branch still holds is dropped by rule', async () => {
  const ws = workspace();
  const pipes = [{ bin: 'sleep', args: '600', onFull: 'drop' }, { file: 'all' }];
  const { child, ended } = ws.start({ shutdownSeconds: 0.2, pipes }, withStats);
  const input = numbered(500_000);
  child.stdin.write(input);
  await until(() => ws.size('all') === input.length);
  child.kill('SIGTERM');
  expect((await ended).signal).toBe('SIGTERM');
  expect(statsOf(ws).droppedLines).toBeGreaterThan(300_000);
});

describe('onError restart', () => {
  test('a successor starts at a line boundary, and the possible loss is reported', async () => {
    const ws = workspace();
    const input = numbered(400_000);
    const shell =
      'if mkdir first 2>/dev/null; then dd bs=1 count=1001 of=one 2>/dev/null; exit 1; fi; cat > two';
    const result = await ws.run({ pipes: [{ shell, onError: 'restart' }] }, input, withStats);
    expect(result.code).toBe(0);
    expect(result.stderr).toMatch(/code 1; restarting it in 0.1 s.*not have processed up to \d+ bytes/);
    expect(statsOf(ws).restarts).toBe(1);
    const second = ws.text('two');
    expect(input.endsWith(`\n${second}`) && second.length > 0).toBe(true);
    // Only a real pipe can tell how much of it the child had read.
    if (!isPortable) expect(input.length - second.length).toBe(ws.text('one').lastIndexOf('\n') + 1);
  });

  test('the torn last line of a dead child is not glued to the first of the next', async () => {
    const ws = workspace();
    const shell = 'if mkdir first 2>/dev/null; then printf torn; exit 1; fi; echo fresh; cat';
    const { child, ended, stdout } = ws.start({ pipes: [[{ shell, onError: 'restart' }, { stdout: true }]] });
    await until(() => stdout().includes('fresh'));
    child.stdin.end('line\n');
    expect(await ended).toMatchObject({ code: 0, stdout: 'torn\nfresh\nline\n' });
  });

  test('false does not spin', async () => {
    const ws = workspace();
    const { child, ended, stderr } = ws.start({ pipes: [{ bin: 'false', onError: 'restart' }] }, withStats);
    await until(() => stderr().includes('restarting it in 0.4 s'));
    child.kill('SIGTERM');
    expect((await ended).signal).toBe('SIGTERM');
    expect(stderr().match(/in [\d.]+ s/g)).toEqual(['in 0.1 s', 'in 0.2 s', 'in 0.4 s']);
    expect(statsOf(ws).restarts).toBeLessThan(8);
  });

  test('a program that never takes its input is given up once that has ended', async () => {
    const result = await workspace().run({ pipes: [{ bin: 'false', onError: 'restart' }] }, numbered(1000));
    expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining('exited with code 1') });
  });

  test('an input program is started again until it exits 0', async () => {
    const ws = workspace();
    const input = {
      shell: 'if mkdir first 2>/dev/null; then printf "a\\ntorn"; exit 1; fi; echo b',
      onError: 'restart',
    };
    expect(await ws.run({ input, pipes: [{ stdout: true }] }, '', withStats)).toMatchObject({
      code: 0,
      stdout: 'a\ntorn\nb\n',
    });
    expect(JSON.parse(ws.text('stats')).input.restarts).toBe(1);
  });
});

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { digest, isPortable, numbered, root, workspace } from '../support/cli.js';

test('--version and --help', async () => {
  const ws = workspace();
  const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  expect(await ws.run(['--version'])).toMatchObject({ code: 0, stdout: `${version}\n` });
  expect(await ws.run(['--help'])).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/--config[\s\S]*Examples:/),
  });
});

test('with neither config nor command it explains itself and exits 1', async () => {
  expect(await workspace().run([])).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining('Usage:'),
  });
});

test.each([[['--nope', 'cat']], [['-w', 'two', 'cat']], [['-w', '0', 'cat']], [['-c', 'missing.json']]])(
  '%j exits 2',
  async (args) => {
    expect(await workspace().run(args)).toMatchObject({
      code: 2,
      stdout: '',
      stderr: expect.stringMatching(/\w/),
    });
  },
);

test('commands get the whole input, and their output goes to stdout', async () => {
  const ws = workspace();
  ws.write('app.log', 'ERROR a\nok\nERROR b\n');
  expect(await ws.run(['-i', 'app.log', 'gzip > app.log.gz', 'grep -c ERROR'])).toMatchObject({
    code: 0,
    stdout: '2\n',
  });
  expect((await ws.sh('gzip -dc app.log.gz')).stdout).toBe(ws.text('app.log'));
});

test('--check prints the tree and touches nothing', async () => {
  const ws = workspace();
  ws.write('old', 'old');
  const pipes = [{ file: 'old', append: false }, { file: 'new/file' }, { shell: 'touch ran' }];
  const result = await ws.run({ stateDir: 'state', pipes }, '', { args: ['--check'] });
  expect(result).toMatchObject({ code: 0, stdout: expect.stringMatching(/old[\s\S]*touch ran/) });
  expect([ws.text('old'), ...['new', 'ran', 'state'].map(ws.exists)]).toEqual(['old', false, false, false]);
});

test('--stats counts every stage and says which paths ran', async () => {
  const ws = workspace();
  const pipes = [[{ grep: 'a' }, { grep: 'b', name: 'second' }, { bin: 'cat' }, { file: 'out' }]];
  await ws.run({ pipes }, 'ab\na\nc\n', { args: ['--stats', 'stats', '-w', '3'] });
  const stage = (name, bytesIn, bytesOut) => ({
    name,
    bytesIn,
    bytesOut,
    droppedLines: 0,
    rejectedLines: 0,
    restarts: 0,
  });
  expect(JSON.parse(ws.text('stats'))).toMatchObject({
    input: { bytes: 7 },
    workers: 3,
    kernel: process.env.MANIFOLD_KERNEL ?? 'simd',
    pipes: isPortable ? 'portable' : 'native',
    stages: [
      stage('pipes[0][0]', 7, 5),
      stage('second', 5, 3),
      stage('pipes[0][2]', 3, 3),
      stage('pipes[0][3]', 3, 3),
    ],
  });
});

test.runIf(process.platform === 'linux')(
  'without WebAssembly, or room for its memory, it falls back by itself',
  async () => {
    const ws = workspace();
    ws.write('c.json', JSON.stringify({ pipes: [[{ grep: '99999' }, { stdout: true }]] }));
    // Later versions of Node make do with little address space, and then use the SIMD kernels.
    expect((await ws.sh('ulimit -v 4000000; seq 100000 | manifold -c c.json')).stdout).toBe('99999\n');
    const result = await ws.sh('seq 100000 | NODE_OPTIONS=--jitless manifold -c c.json --stats stats');
    expect([result.stdout, JSON.parse(ws.text('stats')).kernel]).toEqual(['99999\n', 'js']);
  },
);

test('a name stays text on the terminal', async () => {
  const result = await workspace().run({ pipes: [{ shell: 'exit 3 # \u001b[2J' }] });
  expect([result.code, result.stderr.includes('\u001b')]).toEqual([1, false]);
});

describe('pipeline-manifold', () => {
  const bin = join(root, 'dist/pipeline-manifold.cjs');

  test('two tee branches take any size, and the input is echoed', async () => {
    const ws = workspace();
    const input = numbered(1_000_000);
    const result = await ws.run(
      {
        pipes: [
          { bin: 'tee', args: 'a' },
          { bin: 'tee', args: ['b'] },
        ],
      },
      input,
      { bin },
    );
    expect([result.stdout, ws.text('a'), ws.text('b')].map(digest)).toEqual(Array(3).fill(digest(input)));
  });

  test("a config is found without its extension, and may hold the user's own keys", async () => {
    const ws = workspace();
    const pipes = [{ bin: 'tee', args: 'copy', comment: 'a copy', pipse: [] }];
    ws.write('conf.json', JSON.stringify({ comment: 'mine', input: { comment: 'stdin' }, pipes }));
    const { code, stdout, stderr } = await ws.run(['--conf', 'conf'], 'a\n', { bin });
    expect([code, stdout, ws.text('copy')]).toEqual([0, 'a\n', 'a\n']);
    expect(stderr).toMatch(
      /^.*conf.json:1:\d+: pipes\[0\].pipse: .*did you mean "pipes"\? \(the key is ignored\)\n$/,
    );

    const refusals = [
      ['--conf', 'conf.json'],
      ['-c', 'conf'],
      ['-c', 'conf.json'],
    ];
    expect(await Promise.all(refusals.map((args) => ws.run(args, '')))).toMatchObject(
      ['unknown option', 'cannot read the config', 'unknown key "comment"'].map((cause) => ({
        code: 2,
        stderr: expect.stringContaining(cause),
      })),
    );
  });

  test('a module.exports script with an input and nested pipes', async () => {
    const ws = workspace();
    const config = {
      input: { bin: 'echo', args: 'a b' },
      pipes: [{ bin: 'cat', pipes: [{ bin: 'tee', args: 'my file' }] }],
    };
    ws.write('config.js', `module.exports = ${JSON.stringify(config)}`);
    expect(await ws.run(['-c', 'config.js'], '', { bin })).toMatchObject({ code: 0, stdout: 'a b\n' });
    expect(ws.text('my file')).toBe('a b\n');
    expect((await ws.run(['-c', 'config.js', '--no-echo'], '', { bin })).stdout).toBe('');
  });
});

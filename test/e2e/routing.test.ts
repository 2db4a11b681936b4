import { randomBytes } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { digest, numbered, until, workspace } from '../support/cli.js';
import { needTool } from '../support/tools.js';

const only = (text, pattern) => (text.match(/.*\n/g) ?? []).filter((line) => pattern.test(line)).join('');

test.each([
  [256, 3000],
  [65_536, 100_000],
  [undefined, 700_000],
])('a nested tree gives every branch its share (ring of %s bytes)', async (ringBytes, lineCount) => {
  const ws = workspace();
  const input = numbered(lineCount, 0, ' some words');
  const result = await ws.run(
    {
      ringBytes,
      pipes: [
        { file: 'deep/folder/all.log' },
        {
          bin: 'cat',
          pipes: [{ file: 'cat.log' }, [{ grep: '77' }, { bin: 'cat' }, { file: 'cat-77.log' }]],
        },
        { bin: 'gzip', args: '-1', pipes: [{ file: 'child.gz' }] },
        [{ gzip: true, level: 1 }, { file: 'own.gz' }],
        { grep: ['11', '22'], pipes: [{ file: 'either.log' }, [{ match: '^\\d*5 ' }, { stdout: true }]] },
        { shell: 'wc -l > count' },
      ],
    },
    input,
  );
  expect(result).toMatchObject({ code: 0, stderr: '' });
  expect(digest(ws.text('deep/folder/all.log'))).toBe(digest(input));
  expect(digest(ws.text('cat.log'))).toBe(digest(input));
  expect(digest(gunzipSync(ws.bytes('child.gz')))).toBe(digest(input));
  expect(digest(gunzipSync(ws.bytes('own.gz')))).toBe(digest(input));
  expect(digest(ws.text('cat-77.log'))).toBe(digest(only(input, /77/)));
  expect(digest(ws.text('either.log'))).toBe(digest(only(input, /11|22/)));
  expect(digest(result.stdout)).toBe(digest(only(only(input, /11|22/), /5 /)));
  expect(Number(ws.text('count'))).toBe(lineCount);
});

test.each([
  ['a file', '-i in.bin'],
  ['a pipe', '< <(cat in.bin)'],
  ['a pipe, with a worker to feed them', '-w 8 < <(cat in.bin)'],
])('binary data from %s reaches many children of different speeds unchanged', async (_from, args) => {
  const ws = workspace();
  ws.write('in.bin', randomBytes(80_000_000));
  const before = ['', '', 'dd bs=3000 2>/dev/null |', 'sleep 0.3;', 'cat |', ''];
  const commands = before.map((start, index) => `'${start} cmp - in.bin && touch same-${index}'`);
  const result = await ws.sh(`manifold ${args} ${commands.join(' ')}`);
  expect(result).toMatchObject({ code: 0, stderr: '', stdout: '' });
  expect(before.map((_, index) => ws.exists(`same-${index}`))).toEqual(Array(6).fill(true));
});

test('a raw route passes a partial line on at once, and a line stage waits for its end', async () => {
  const ws = workspace();
  const { child, ended } = ws.start({
    pipes: [{ file: 'raw' }, [{ bin: 'cat' }, { file: 'piped' }], [{ grep: 'par' }, { file: 'lines' }]],
  });
  child.stdin.write('partial');
  await until(() => ws.text('raw') === 'partial' && ws.text('piped') === 'partial');
  expect(ws.text('lines')).toBe('');
  child.stdin.end();
  await ended;
  expect([ws.text('raw'), ws.text('lines')]).toEqual(['partial', 'partial\n']);
});

test('branches that share a file or stdout never interleave within a line', async () => {
  const ws = workspace();
  const input = numbered(150_000, 0, ' abcdefghij');
  const sinks = [{ stdout: true }, { file: 'shared' }];
  const pipes = [
    { shell: 'tr a-j A-J', pipes: sinks },
    { shell: 'dd bs=777 2>/dev/null', pipes: [{ file: '/dev/stdout' }, { file: './shared' }] },
  ];
  const result = await ws.run({ pipes }, input);
  for (const output of [result.stdout, ws.text('shared')]) {
    expect(digest(only(output, /a/))).toBe(digest(input));
    expect(digest(only(output, /A/))).toBe(digest(input.toUpperCase()));
  }
});

test('a last line without a newline is not glued to the line of another branch', async () => {
  const result = await workspace().run(['printf early', 'sleep 0.2; echo late']);
  expect(result.stdout).toBe('late\nearly');
});

test('a line of many megabytes is shared whole', async () => {
  const line = `${'x'.repeat(20_000_000)}\n`;
  const result = await workspace().run(['--echo', 'tr x y'], `a\n${line}b\n`);
  const lines = result.stdout.split('\n').map(digest).sort();
  expect(lines).toEqual(['', 'a', 'a', 'b', 'b', line.trim(), 'y'.repeat(20_000_000)].map(digest).sort());
});

test('files, globs and .gz are read in order; line stages see where each ends', async () => {
  const ws = workspace();
  mkdirSync(ws.path('logs'));
  ws.write('logs/a.log', 'a1\na2');
  ws.write('logs/b.log', '\ufeffb1\r\n');
  ws.write('c.log.gz', Buffer.concat([gzipSync('c1\n'), gzipSync('c2\n')]));
  const pipes = [{ file: 'raw' }, [{ match: '^[a-c]\\d$' }, { stdout: true }]];
  const result = await ws.run({ input: { file: ['logs/*.log', 'c.log.gz'] }, pipes });
  expect(result).toMatchObject({ code: 0, stdout: 'a1\na2\nb1\r\nc1\nc2\n' });
  expect(ws.text('raw')).toBe('a1\na2\ufeffb1\r\nc1\nc2\n');
});

test('a .gz that is cut short gives what it holds, and the next file is still read', async () => {
  const ws = workspace();
  const input = numbered(200_000);
  const whole = gzipSync(input);
  ws.write('cut.gz', whole.subarray(0, -4));
  ws.write('next', 'next\n');
  const result = await ws.run(['-i', 'cut.gz', '-i', 'next', 'cat']);
  expect(result.code).toBe(1);
  expect(result.stderr).toMatch(/cut\.gz.*cut short/);
  expect(digest(result.stdout)).toBe(digest(`${input}next\n`));
});

test.each([
  ['junk', Buffer.from('this is no member'), 1],
  ['zeros', Buffer.alloc(512), 0],
  ['zeros and another member', Buffer.concat([Buffer.alloc(512), gzipSync('more\n')]), 1],
])('a .gz that is followed by %s gives every intact line', async (_, trailing, code) => {
  const ws = workspace();
  const input = numbered(100_000);
  ws.write('in.gz', Buffer.concat([gzipSync(input), gzipSync(input), trailing]));
  const result = await ws.run(['-i', 'in.gz', 'cat']);
  expect([result.code, /in\.gz.*damaged/.test(result.stderr)]).toEqual([code, code === 1]);
  expect(digest(result.stdout)).toBe(digest(input + input));
});

test('stdin may be a file, a pipe, a socket or nothing; an input may be a named pipe', async () => {
  const ws = workspace();
  const input = numbered(300_000);
  ws.write('in', input);
  await ws.sh(`
    manifold cat < in > file; cat in | manifold cat > pipe; manifold -i <(cat in) cat > named
    manifold cat < /dev/null > null; manifold cat <&- > closed
    { read -r first; manifold cat > rest; } < in`);
  for (const name of ['file', 'pipe', 'named']) expect(digest(ws.text(name))).toBe(digest(input));
  expect(digest((await ws.run(['cat'], input)).stdout)).toBe(digest(input));
  expect(digest(ws.text('rest'))).toBe(digest(input.slice(2)));
  expect(ws.text('null') + ws.text('closed')).toBe('');
});

test.runIf(process.platform === 'linux')('stdin may be a terminal', async () => {
  needTool('script');
  const ws = workspace();
  const result = await ws.sh(`printf 'typed\\n' | script -qec '"$NODE" "$PROGRAM" "cat > out"' /dev/null`);
  expect([result.code, ws.text('out')]).toEqual([0, 'typed\n']);
});

test('a named pipe may be an output, and its reader may come late', async () => {
  const ws = workspace();
  ws.write('c.json', JSON.stringify({ pipes: [{ file: 'fifo' }] }));
  const result = await ws.sh('mkfifo fifo; seq 100000 | manifold -c c.json & sleep 1; wc -l < fifo; wait $!');
  expect([result.code, Number(result.stdout)]).toEqual([0, 100_000]);
});

test('a program as input; its failure is reported after its output is delivered', async () => {
  const ws = workspace();
  const pipes = [{ stdout: true }];
  expect(await ws.run({ input: { bin: 'echo', args: ['a b', '$HOME'] }, pipes })).toMatchObject({
    code: 0,
    stdout: 'a b $HOME\n',
  });
  const failed = await ws.run({ input: { shell: 'echo some; exit 4' }, pipes });
  expect(failed).toMatchObject({
    code: 1,
    stdout: 'some\n',
    stderr: expect.stringMatching(/input: .*code 4/),
  });
});

test('a program gets its cwd and env, and its stderr is passed on', async () => {
  const ws = workspace();
  mkdirSync(ws.path('sub'));
  const result = await ws.run({
    pipes: [{ shell: 'echo "$WORD" > here; echo lost; echo seen >&2', cwd: 'sub', env: { WORD: 'a; b' } }],
  });
  expect(result).toMatchObject({ code: 0, stdout: '', stderr: 'seen\n' });
  expect(ws.text('sub/here')).toBe('a; b\n');
});

test('files are appended to unless append is false; lines are not glued to an old last line', async () => {
  const ws = workspace();
  for (const name of ['kept', 'replaced', 'lines']) ws.write(name, 'old');
  await ws.run(
    { pipes: [{ file: 'kept' }, { file: 'replaced', append: false }, [{ grep: 'n' }, { file: 'lines' }]] },
    'new\n',
  );
  expect(['kept', 'replaced', 'lines'].map(ws.text)).toEqual(['oldnew\n', 'new\n', 'old\nnew\n']);
});

test('empty input gives empty files, and a valid gzip stream', async () => {
  const ws = workspace();
  const pipes = [
    { file: 'a' },
    [{ grep: 'x' }, { file: 'b' }],
    [{ gzip: true }, { file: 'c.gz' }],
    [{ bin: 'wc', args: '-c' }, { stdout: true }],
  ];
  const result = await ws.run({ pipes });
  expect([result.code, Number(result.stdout), ws.bytes('a').length, ws.bytes('b').length]).toEqual([
    0, 0, 0, 0,
  ]);
  expect(await ws.sh('gzip -dc c.gz')).toMatchObject({ code: 0, stdout: '' });
});

test('gzip writes what a quiet input has gathered, and gzip -d reads its many members', async () => {
  const ws = workspace();
  const { child, ended } = ws.start({ pipes: [[{ gzip: true }, { file: 'out.gz' }]] });
  child.stdin.write('first\n');
  await until(() => ws.text('out.gz'));
  const rest = numbered(600_000);
  child.stdin.end(rest);
  await ended;
  expect(digest((await ws.sh('gzip -dc out.gz')).stdout)).toBe(digest(`first\n${rest}`));
});

test('children that keep up with a file get all of it, and it is counted', async () => {
  const ws = workspace();
  const input = randomBytes(30_000_001);
  ws.write('in.bin', input);
  await ws.run(['-i', 'in.bin', '-i', 'in.bin', '--stats', 'stats', 'cat > a', 'cat > b']);
  const twice = Buffer.concat([input, input]);
  expect(['a', 'b'].filter((name) => !ws.bytes(name).equals(twice))).toEqual([]);
  const stats = JSON.parse(ws.text('stats'));
  expect([stats.input.bytes, stats.stages[0].bytesIn, stats.stages[2].bytesIn]).toEqual(
    Array(3).fill(60_000_002),
  );
});

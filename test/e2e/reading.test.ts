import { truncateSync } from 'node:fs';
import { expect, test } from 'vitest';
import { numbered, until, workspace } from '../support/cli.js';
import { pack } from '../support/packing.js';
import { AWAIT_GO } from '../support/shell.js';
import { needTool } from '../support/tools.js';

const text = numbered(2000);
const pipes = [[{ grep: '1999' }, { stdout: true }], { file: 'copy' }];

test.each([
  ['a file', { file: 'input' }],
  ['stdin', 'stdin'],
  ['a program', { shell: 'cat input' }],
])('%s is unpacked for every branch', async (_, input) => {
  const space = workspace();
  space.write('input', pack('zstd', text));
  const result = await space.run({ input, pipes }, space.bytes('input'));
  expect(result).toMatchObject({ code: 0, stdout: '1999\n', stderr: '' });
  expect(space.text('copy')).toBe(text);
});

test('"decompress" overrules a name and the stages', async () => {
  const space = workspace();
  const packed = pack('gzip', text);
  space.write('input.gz', packed);
  const [kept, unpacked] = await Promise.all([
    space.run({ input: { file: '*', exclude: '*.json', decompress: false }, echo: true }),
    space.run({ input: { decompress: true }, echo: true }, packed),
  ]);
  expect([kept.bytes.equals(packed), unpacked.stdout]).toEqual([true, text]);
});

test.skipIf(process.platform !== 'linux')('zstd is read where WebAssembly gets no memory', async () => {
  const space = workspace();
  space.write('input', pack('zstd', text));
  const result = await space.sh('ulimit -v 2000000; manifold -i input --grep 1999');
  expect(result).toMatchObject({ code: 0, stdout: '1999\n' });
});

test('200 files are followed with 100 descriptors', async () => {
  const space = workspace();
  for (let index = 0; index < 200; index++) space.write(`${index}.log`, `${index}\n`);
  space.write(
    'c.json',
    JSON.stringify({
      input: { file: '*.log', follow: true },
      stateDir: 'state',
      pipes: [{ shell: 'head -n 200 > out; kill $PPID' }],
    }),
  );
  const { stderr } = await space.sh('ulimit -n 100; exec "$NODE" "$PROGRAM" -c c.json');
  expect([space.text('out').split('\n').sort(), stderr]).toEqual([numbered(200).split('\n').sort(), '']);
});

test.skipIf(process.platform !== 'linux')('a terminal is read until its end', async () => {
  needTool('script');
  const space = workspace();
  const command = `"$NODE" "$PROGRAM" -i /dev/tty "touch go; cat > out"`;
  const { code } = await space.sh(`(${AWAIT_GO}; printf 'typed\\n\\4') | script -qec '${command}' /dev/null`);
  expect([code, space.text('out')]).toEqual([0, 'typed\n']);
});

test('a child that lags gets no zeros from a truncation', async () => {
  const space = workspace();
  const line = `${'x'.repeat(99)}\n`;
  space.write('input', line.repeat(120_000));
  const pipes = [
    { shell: `${AWAIT_GO}; cat > slow` },
    { shell: 'head -c 3000000 > /dev/null; touch ahead; cat > /dev/null' },
  ];
  const { ended } = space.start({ input: { file: 'input' }, pipes });
  await until(() => space.exists('ahead'));
  truncateSync(space.path('input'), 1050);
  space.write('go', '');
  await ended;
  expect([space.size('slow') >= 3_000_000, space.bytes('slow').includes(0)]).toEqual([true, false]);
});

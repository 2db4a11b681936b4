import { expect, test } from 'vitest';
import { numbered, workspace } from '../support/cli.js';
import { needMount } from '../support/tools.js';

const lines = numbered(40_000, 0, ' a line of text;');
const input = { file: 'in.log' };

test.each([
  ['a checkpoint', { input, pipes: [{ file: 'disk/out' }] }],
  ['a checkpoint and gzip', { input, pipes: [[{ gzip: true }, { file: 'disk/out' }]] }],
  ['a spill queue', { pipes: [{ file: 'disk/out', onFull: 'spill' }] }],
])('with %s, the run after a full output disk misses no line and glues none', async (_, config) => {
  needMount();
  const space = workspace();
  space.write('in.log', lines);
  space.write('config.json', JSON.stringify({ ...config, stateDir: 'state' }));
  space.write(
    'runs.sh',
    `mount -t tmpfs -o size=2m none disk && head -c 2060000 /dev/zero > disk/filler || exit
    "$NODE" "$PROGRAM" -c config.json < in.log
    rm disk/filler
    "$NODE" "$PROGRAM" -c config.json < /dev/null && gzip -dcf disk/out`,
  );
  const { code, stdout, stderr } = await space.sh('mkdir disk && unshare -rm sh runs.sh');
  expect(stderr).toMatch(/cannot write to .*disk\/out: ENOSPC/);
  expect(code).toBe(0);
  const got = new Set(stdout.split('\n'));
  expect(lines.split('\n').filter((line) => !got.has(line)).length).toBe(0);
  const isWholeOrTorn = (line) => `${Number.parseInt(line, 10)} a line of text;`.startsWith(line);
  expect([...got].filter((line) => !isWholeOrTorn(line))).toEqual([]);
});

import { expect, test } from 'vitest';
import { workspace } from '../support/cli.js';

const LOG = 'level=info n=1 a,b=x\nlevel=error n=2 a,b=y\nlevel=error n=3 a,b=z\n';

test('the flags make one chain, in the order given', async () => {
  const args = ['--grep', 'error', '--parse', 'logfmt', '--where', 'number(n) > 1', '--pick', 'n, ["a,b"]'];
  const result = await workspace().run([...args, '--grep', '"z"', '--match', '^\\{'], LOG);
  expect(result).toMatchObject({ code: 0, stdout: '{"n":"3","a,b":"z"}\n', stderr: '' });
});

test('-o empties its files and -a appends; they take the place of stdout', async () => {
  const space = workspace();
  space.write('a', 'old\n');
  expect(await space.run(['-o', 'a', '-o', 'b'], LOG)).toMatchObject({ code: 0, stdout: '' });
  expect(await space.run(['--grep', 'info', '-ao', 'a'], LOG)).toMatchObject({ code: 0, stdout: '' });
  expect([space.text('a'), space.text('b')]).toEqual([`${LOG}level=info n=1 a,b=x\n`, LOG]);
});

test.each([
  [['--where', 'a ==', '-o', 'a'], /^manifold: --where: column 5/],
  [['-i', 'a', '-o', 'a'], /^manifold: --output a: .* is also the input/],
  [['-a', 'b'], /--append needs a file/],
])('%j is refused by the name of the flag, and nothing is emptied', async (args, message) => {
  const space = workspace();
  space.write('a', 'old\n');
  expect(await space.run(args)).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
  expect(space.text('a')).toBe('old\n');
});

test('--help to a reader that has left says nothing', async () => {
  const running = workspace().start(['--help']);
  running.child.stdout.destroy();
  expect(await running.ended).toMatchObject({ code: 0, stderr: '' });
});

test.each([
  [['--ignore-sigpipe', '--ignore-write-errors'], 0, /^$/],
  [['--no-ignore-sigpipe'], 1, /`true` stopped reading/],
  [['--no-ignore-write-errors'], 1, /`true` stopped reading/],
])("pee's %j, with a command that does not read, exits %i", async (args, code, message) => {
  const result = await workspace().run([...args, 'true', 'cat >/dev/null'], LOG.repeat(50_000));
  expect(result).toMatchObject({ code, stderr: expect.stringMatching(message) });
});

test('the stats count lines', async () => {
  const { stdout } = await workspace().run(['--grep', 'error', '-o', 'a', '--stats', '-'], LOG);
  expect(JSON.parse(stdout)).toMatchObject({ input: { lines: 3 }, stages: [{ linesIn: 3 }, { linesIn: 2 }] });
});

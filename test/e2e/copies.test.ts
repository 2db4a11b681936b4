import { expect, test } from 'vitest';
import { digest, numbered, until, workspace } from '../support/cli.js';

const sorted = (text) =>
  digest(
    text
      .split(/(?<=\n)/)
      .sort()
      .join(''),
  );
const through = (stage, settings) => ({ ...settings, pipes: [[stage, { stdout: true }]] });

test.each([256, 2 ** 20])(
  'each line goes to one copy, and comes back whole (ring of %i)',
  async (ringBytes) => {
    const input = `${numbered(ringBytes === 256 ? 1000 : 100_000, 0, ' abc')}${'x'.repeat(5000)}\nlast`;
    // Pieces of 1000 bytes end anywhere in a line.
    const config = through({ shell: 'dd obs=1000 2>/dev/null', copies: 3 }, { ringBytes, stateDir: 'state' });
    const { code, stdout, stderr } = await workspace().run(config, input);
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    expect(sorted(stdout)).toBe(sorted(`${input}\n`));
  },
);

test('a few lines are shared too, and last lines without an end are not glued', async () => {
  const result = await workspace().run(through({ shell: 'printf %s $(wc -l)', copies: 3 }), numbered(9));
  expect(result).toMatchObject({ code: 0, stdout: '3\n3\n3\n' });
});

test('a copy that fails is reported, and the others take what follows', async () => {
  const running = workspace().start(through({ shell: 'mkdir first 2>/dev/null && exit 3; cat', copies: 2 }));
  await until(() => running.stderr().includes('exited with code 3'));
  running.child.stdin.end(numbered(1000));
  expect(await running.ended).toMatchObject({ code: 1, stdout: numbered(1000) });
});

test('the run ends when every copy has stopped reading', async () => {
  const config = through({ shell: 'head -n 1', copies: 2 }, { input: { bin: 'yes' } });
  expect(await workspace().run(config)).toMatchObject({ code: 0, stdout: 'y\ny\n' });
});

import { expect, test } from 'vitest';
import { workspace } from '../support/cli.js';

const INPUT = '{"a":1}\nk=1\n\n{"a":2}\r\nplain\nk=2\n';

test('else gets every line that a stage does not pass on, as it came', async () => {
  const space = workspace();
  const split = (name, stage, more = {}) => [
    { ...stage, name, else: [{ file: `${name}.rest`, ...more }] },
    { file: name },
  ];
  const expected = {
    grep: ['k=1\nk=2\n', '{"a":1}\n\n{"a":2}\r\nplain\n'],
    all: ['', INPUT],
    match: ['k=1\n\nplain\nk=2\n', '{"a":1}\n{"a":2}\r\n'],
    where: ['{"a":2}\r\n', '{"a":1}\nk=1\n\nplain\nk=2\n'],
    pattern: ['{"k":"1"}\n{"k":"2"}\n', '{"a":1}\n\n{"a":2}\r\nplain\n'],
    inner: ['{"k":"2"}\n', '{"k":"1"}\n'],
    nested: ['plain\n', '{"a":1}\n\n{"a":2}\r\n'],
  };
  const pipes = [
    split('grep', { grep: 'k=' }, { onFull: 'drop' }),
    split('all', { grep: 'nowhere' }),
    split('match', { match: '^\\{', invert: true }),
    split('where', { where: 'a == 2' }),
    split('pattern', { parse: 'k=(?<k>\\d)' }),
    [
      { parse: 'logfmt', else: [split('nested', { grep: 'plain' })] },
      ...split('inner', { where: 'k == "2"' }),
    ],
  ];
  const { code, stderr } = await space.run({ pipes, rejects: 'rejects' }, INPUT, {
    args: ['--stats', 'stats'],
  });
  expect([code, stderr, space.text('rejects')]).toEqual([0, '', '']);
  for (const [name, texts] of Object.entries(expected))
    expect([name, space.text(name), space.text(`${name}.rest`)]).toEqual([name, ...texts]);
  expect(JSON.parse(space.text('stats')).stages.find(({ name }) => name === 'nested')).toMatchObject({
    bytesIn: 24,
    bytesOut: 6,
  });
});

test('programs on the two sides get their own lines, and --check shows the sides', async () => {
  const space = workspace();
  const config = { pipes: [{ grep: 'k=', pipes: [{ shell: 'cat > yes' }], else: [{ shell: 'cat > no' }] }] };
  const [{ stdout }] = await Promise.all([
    space.run(config, '', { args: ['--check'] }),
    space.run(config, 'k=1\nb\n'),
  ]);
  expect(stdout).toContain('└─ else pipes[0].else[0]: ');
  expect([space.text('yes'), space.text('no')]).toEqual(['k=1\n', 'b\n']);
});

import { expect, test } from 'vitest';
import { workspace } from '../support/cli.js';

test.each(["-i *.log 'cat > out'", "-i a.log 'cat > out' routes.json"])(
  'a file in the place of a command is refused before anything runs: %s',
  async (args) => {
    const ws = workspace();
    for (const name of ['a.log', 'b.log', 'routes.json']) ws.write(name, '{}\n');
    const { code, stderr } = await ws.sh(`manifold ${args}`);
    expect(stderr).toMatch(/(b\.log|routes\.json).*Put -c before a config and -i before each input/);
    expect({ code, touched: ws.exists('out') }).toEqual({ code: 2, touched: false });
  },
);

test('scripts, and commands that end in the name of a file, are run', async () => {
  const ws = workspace();
  ws.write('a.log', 'a\n');
  ws.write('run.sh', '#!/bin/sh\ncat\n');
  const result = await ws.sh("chmod +x run.sh; manifold -i a.log ./run.sh 'cat a.log'");
  expect(result).toMatchObject({ code: 0, stdout: 'a\na\n' });
});

test('--stats - writes to stdout', async () => {
  const ws = workspace();
  const { stdout } = await ws.run(['--stats', '-', 'cat > out'], 'abc\n');
  expect(JSON.parse(stdout).input.bytes).toBe(4);
  expect(ws.exists('-')).toBe(false);
});

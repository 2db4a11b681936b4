import { cpSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root, workspace } from '../support/cli.js';

const readme = readFileSync(join(root, 'examples/README.md'), 'utf8');

/** Runs a copy of a recipe with the command that the README gives for it. */
async function runRecipe(name) {
  const space = workspace();
  cpSync(join(root, 'examples', name), space.dir, {
    recursive: true,
    filter: (path) => !path.endsWith('/out'),
  });
  symlinkSync(join(root, 'node_modules'), space.path('node_modules'));
  // What `npm init` writes, in the project that a recipe is copied to.
  space.write('package.json', '{"type":"commonjs"}');
  const command = new RegExp(`\\(${name}\\) +\\| \`(.+?)\``).exec(readme)[1].replace('\\|', '|');
  const { code, stdout, stderr } = await space.sh(command);
  expect(code, stderr).toBe(0);
  const records = (file) => space.text(file).trim().split('\n').map(JSON.parse);
  return { stdout, records };
}

test('pino', async () => {
  const { stdout, records } = await runRecipe('pino');
  expect(stdout).toMatch(/^\S+Z WARN disk space is low\n\S+Z ERROR request failed: connection refused\n$/);
  expect(records('out/all.jsonl')).toHaveLength(5);
  expect(records('out/errors.jsonl')).toMatchObject([{ msg: 'request failed' }]);
  expect(records('out/slow.jsonl')).toEqual([{ req: { url: '/report' }, responseTime: 1840 }]);
});

import { cpSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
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
  return { space, stdout, records };
}

test('alert', async () => {
  const { space, stdout } = await runRecipe('alert');
  expect(stdout.split('\n')).toEqual([
    'ALERT 2025-03-04 10:15:09 ERROR order 1042 failed (+3 lines)',
    'ALERT 2025-03-04 10:16:40 FATAL disk /var/lib/shop is full',
    '',
  ]);
  expect(space.text('out/all.log')).toBe(space.text('app.log'));
});

test('redact', async () => {
  const { space } = await runRecipe('redact');
  const archive = gunzipSync(space.bytes('out/archive.log.gz')).toString();
  expect(archive.replace(/^\S+ /gm, '').split('\n')).toEqual([
    'sign-up from [email]',
    'GET /v1/orders Authorization: Bearer [token]',
    'GET /v1/export?api_key=[token]&format=csv',
    'invite sent to [email] and [email]',
    'login {"user":"u17","password":"[token]"}',
    'cache warmed in 212 ms',
    '',
  ]);
});

test('access-log', async () => {
  const { space, stdout, records } = await runRecipe('access-log');
  expect(stdout).toBe(
    '{"time":"04/Mar/2025:10:15:04 +0000","method":"POST","path":"/api/orders","status":502}\n',
  );
  expect(records('out/access.jsonl').map((record) => record.status)).toEqual([200, 304, 502, 200, 400]);
  expect(space.text('out/rejects.log')).toBe('log reopened\n');
});

test('pino', async () => {
  const { stdout, records } = await runRecipe('pino');
  expect(stdout).toMatch(/^\S+Z WARN disk space is low\n\S+Z ERROR request failed: connection refused\n$/);
  expect(records('out/all.jsonl')).toHaveLength(5);
  expect(records('out/errors.jsonl')).toMatchObject([{ msg: 'request failed' }]);
  expect(records('out/slow.jsonl')).toEqual([{ req: { url: '/report' }, responseTime: 1840 }]);
});

import { spawnSync } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root, workspace } from '../support/cli.js';

const consumer = `
import { defineConfig, type LineModule, ManifoldError, run, type StreamModule } from 'manifold-streams';
import { Minipass } from 'manifold-streams/core';

export const tag: LineModule<{ tag: string }> = async (line, options) => options.tag + line;
export const createStream: StreamModule = () => new Minipass();
export const bytes: Promise<number | undefined> = run(defineConfig({ pipes: [[{ grep: 'a' }, { stdout: true }]] })).then(
  (stats) => stats.input.bytes,
  (error: unknown) => (error instanceof ManifoldError ? error.stats?.input.bytes : undefined),
);
// @ts-expect-error: a misspelt key
defineConfig({ pipes: [{ file: 'a', apend: true }] });
`;

test('a strict consumer of the library compiles, as ESM and as CommonJS', () => {
  const ws = workspace();
  mkdirSync(ws.path('node_modules'));
  symlinkSync(root, ws.path('node_modules/manifold-streams'));
  symlinkSync(join(root, 'node_modules/@types'), ws.path('node_modules/@types'));
  const files = ['consumer.mts', 'consumer.cts'];
  for (const file of files) ws.write(file, consumer);
  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  const flags = ['--strict', '--noEmit', '--module', 'nodenext', '--types', 'node'];
  const result = spawnSync(process.execPath, [tsc, ...flags, ...files], { cwd: ws.dir, encoding: 'utf8' });
  expect({ status: result.status, stdout: result.stdout }).toEqual({ status: 0, stdout: '' });
});

// The built core, loaded as its users load it.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../support/cli.js';

const node = (...args) => execFileSync(process.execPath, args, { cwd: root, encoding: 'utf8' });

test('`require` and `import` give the same classes, and exactly the public names', () => {
  const script = `const core = require('manifold-streams/core');
    import('manifold-streams/core').then((same) => console.log(same.Minipass === core.Minipass, ...Object.keys(core)));`;
  expect(node('-e', script).trim()).toBe(
    'true Minipass Pipeline ReadStream ReadStreamSync WriteStream WriteStreamSync connect isReadable isStream isWritable',
  );
});

test('it imports nothing but Node', () => {
  const imports = readFileSync(join(root, 'dist/core.js'), 'utf8').match(/(?<=from ")[^"]+/g);
  expect(imports.filter((name) => !name.startsWith('node:'))).toEqual([]);
});

test('the types take what users write, and refuse what they should', () => {
  expect(node('node_modules/typescript/bin/tsc', '-p', 'test/core/types')).toBe('');
});

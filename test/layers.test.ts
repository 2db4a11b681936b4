import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { expect, test } from 'vitest';
import { root } from './support/cli.js';

const LAYERS = ['core', 'config', 'workers', 'engine', 'cli'];
const src = join(root, 'src');
const layerOf = (path) => LAYERS.indexOf(relative(src, path).split(sep)[0]);

const imports = LAYERS.flatMap((layer) =>
  readdirSync(join(src, layer), { recursive: true })
    .filter((name) => name.endsWith('.ts'))
    .map((name) => join(src, layer, name))
    .flatMap((file) =>
      [...readFileSync(file, 'utf8').matchAll(/(?:from |import\()'([^']+)'/g)].map(([, to]) => ({
        file,
        to,
      })),
    ),
);

test('imports point one way', () => {
  expect(imports.length).toBeGreaterThan(100);
  const upward = imports.filter(
    ({ file, to }) => to.startsWith('.') && layerOf(join(dirname(file), to)) > layerOf(file),
  );
  expect(upward).toEqual([]);
});

test('the core imports no dependency', () => {
  expect(imports.filter(({ file, to }) => layerOf(file) === 0 && !/^(\.|node:)/.test(to))).toEqual([]);
});

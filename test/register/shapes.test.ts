import { spawnSync } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folder } from '../core/support/folder.js';
import { root } from '../support/cli.js';

const HOOK = ['--import', 'manifold-streams/register'];

/** Loads each `[package, folder]` both ways, from a module in that folder, and describes the exports. */
function load(flags, requests) {
  const script = `
    import { createRequire } from 'node:module';
    import { pathToFileURL } from 'node:url';
    import * as core from 'manifold-streams/core';
    const found = new Set();
    const describe = (value) => {
      if (typeof value !== 'function') {
        const names = Object.keys(value).filter((name) => name !== 'module.exports').sort();
        return Object.fromEntries(names.map((name) => [name, describe(value[name])]));
      }
      found.add(Object.values(core).includes(value));
      return 'function';
    };
    const shapes = [];
    for (const [name, dir] of ${JSON.stringify(requests)}) {
      const required = createRequire(dir + '/index.js')(name);
      const imported = await (await import(pathToFileURL(dir + '/import.mjs'))).default(name);
      shapes.push([describe(required), Boolean(required.__esModule), describe(imported)]);
    }
    console.log(JSON.stringify({ shapes, areOurs: [...found] }));`;
  const { stdout, stderr } = spawnSync(process.execPath, [...flags, '--input-type=module', '-e', script], {
    cwd: root,
    encoding: 'utf8',
  });
  expect(stdout, stderr).not.toBe('');
  return { ...JSON.parse(stdout), stderr };
}

/** A folder of a user's, and its node_modules. */
function project() {
  const path = folder();
  mkdirSync(path('node_modules/@isaacs'), { recursive: true });
  writeFileSync(path('import.mjs'), 'export default (name) => import(name);');
  return path;
}

function withReal([name, installedAs = name]) {
  const path = project();
  symlinkSync(join(root, 'node_modules', installedAs), path(`node_modules/${name}`));
  return [name, path()];
}

function withMinipass(version) {
  const path = project();
  mkdirSync(path('node_modules/minipass'));
  writeFileSync(path('node_modules/minipass/package.json'), JSON.stringify({ name: 'minipass', version }));
  writeFileSync(path('node_modules/minipass/index.js'), 'exports.original = () => {};');
  return ['minipass', path()];
}

test('`import` and `require` give the core, in the shape of the version that each module has', () => {
  const requests = [
    ['minipass'],
    ['minipass', 'minipass3'],
    ['minipass-pipeline'],
    ['minipass-pipeline', 'cacache/node_modules/minipass-pipeline'],
    ['fs-minipass'],
    ['@isaacs/fs-minipass'],
    ['stream-connect'],
  ].map(withReal);
  const plain = load([], requests);
  expect(plain.areOurs).toEqual([false]);
  expect(load(HOOK, requests)).toEqual({ shapes: plain.shapes, areOurs: [true], stderr: '' });
});

test('a missing package is the newest, and an unknown version is left alone, with a warning', () => {
  const requests = [
    withMinipass('4.2.8'),
    withMinipass('5.0.0'),
    ['minipass', project()()],
    withMinipass('80.0.0'),
  ];
  const { shapes, stderr } = load(HOOK, requests);
  expect(
    shapes.map(([required]) => (required === 'function' ? required : Object.keys(required).join())),
  ).toEqual(['function', 'Minipass', 'Minipass,isReadable,isStream,isWritable', 'original']);
  expect(shapes[3][2]).toHaveProperty('original');
  expect(stderr).toContain('does not know minipass 80.0.0');
});

import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const require = createRequire(import.meta.url);

export const packageRoot = dirname(require.resolve('manifold-streams/package.json'));

export interface Package {
  dir: string;
  version: string;
}

/** Finds `NAME` or `NAME@MAJOR` beside this package, or else from the folder in which the user ran us. */
export function findPackage(spec: string): Package | undefined {
  const [, name = spec, major] = /^(.+)@(\d+)$/.exec(spec) ?? [];
  const userDir = process.env.MANIFOLD_BENCH_CWD ?? process.cwd();
  return [require, createRequire(join(userDir, 'index.js'))]
    .flatMap((from) => from.resolve.paths(name) ?? [])
    .map((modules) => join(modules, name))
    .filter((dir) => existsSync(join(dir, 'package.json')))
    .map((dir) => ({ dir, version: versionIn(dir) }))
    .find(({ version }) => major === undefined || version.startsWith(`${major}.`));
}

export function loadPackage<Exports>(spec: string): Exports {
  const found = findPackage(spec);
  if (!found) throw new Error(`${spec} is not installed: npm install --no-save ${spec}`);
  return createRequire(join(found.dir, 'package.json'))(spec.replace(/@\d+$/, '')) as Exports;
}

export function versionIn(dir: string): string {
  return (JSON.parse(readFileSync(join(dir, 'package.json'), 'utf8')) as { version: string }).version;
}

/** The command that runs one of bench/programs. */
export function program(name: string, ...args: string[]): string[] {
  return [process.execPath, programPath(name), ...args];
}

export function programPath(name: string): string {
  return join(packageRoot, 'dist/bench/programs', `${name}.js`);
}

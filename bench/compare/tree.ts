// Copies of a repository to build and measure. The user's own tree, index and builds are never touched.
import { cpSync, existsSync, lstatSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { BenchError, messageOf } from '../harness/error.js';
import { start } from '../harness/process.js';
import { git } from './git.js';

const LOCK_FILE = 'package-lock.json';

interface Manifest {
  scripts?: Record<string, string>;
  workspaces?: unknown;
  dependencies?: object;
  devDependencies?: object;
  optionalDependencies?: object;
}

export function exportCommit(repository: string, commit: string, target: string): void {
  const env = { GIT_INDEX_FILE: `${target}.index` };
  git(['read-tree', commit], repository, env);
  git(['checkout-index', '--all', `--prefix=${target}/`], repository, env);
}

/** All files that are not ignored, committed or not. */
export function copyWorkingTree(repository: string, target: string): void {
  for (const name of git(['ls-files', '-z', '--cached', '--others', '--exclude-standard'], repository).split(
    '\0',
  )) {
    const source = join(repository, name);
    if (name === '' || name.split('/').includes('node_modules')) continue;
    if (!lstatSync(source, { throwIfNoEntry: false })) continue;
    cpSync(source, join(target, name), { recursive: true, verbatimSymlinks: true, preserveTimestamps: true });
  }
}

/** Gives `dir` its dependencies, from `original` where they are the same, and runs its build script. */
export async function build(dir: string, original: string, label: string): Promise<void> {
  const npm = async (...args: string[]): Promise<void> => {
    // Compilers print their errors on stdout.
    const { ended } = start(['sh', '-c', 'npm "$@" >&2', 'sh', ...args], { cwd: dir, env: process.env });
    await ended.catch((error: unknown) => {
      throw new BenchError(`could not build ${label}: \`npm ${args.join(' ')}\` ${messageOf(error)}`);
    });
  };
  const manifest = manifestIn(dir, label);
  if (!manifest) return;
  const modules = join(original, 'node_modules');
  // The links of a workspace lead back to the working tree, and the base would measure the head's code.
  if (
    existsSync(modules) &&
    !manifest.workspaces &&
    dependenciesOf(dir, label) === dependenciesOf(original, label)
  ) {
    linkEntries(modules, join(dir, 'node_modules'));
  } else if (
    manifest.workspaces ||
    manifest.dependencies ||
    manifest.devDependencies ||
    manifest.optionalDependencies
  ) {
    await npm(
      existsSync(join(dir, LOCK_FILE)) ? 'ci' : 'install',
      '--include=dev',
      '--no-audit',
      '--no-fund',
    );
  }
  if (manifest.scripts?.build) await npm('run', 'build');
}

function manifestIn(dir: string, label: string): Manifest | undefined {
  const path = join(dir, 'package.json');
  try {
    return existsSync(path) ? JSON.parse(new TextDecoder().decode(readFileSync(path))) : undefined;
  } catch (error) {
    throw new BenchError(`could not build ${label}: package.json: ${messageOf(error)}`);
  }
}

function dependenciesOf(dir: string, label: string): string {
  const { dependencies, devDependencies, optionalDependencies } = manifestIn(dir, label) ?? {};
  const locks = [LOCK_FILE, 'yarn.lock', 'pnpm-lock.yaml'].map((name) => join(dir, name)).filter(existsSync);
  return JSON.stringify([
    dependencies,
    devDependencies,
    optionalDependencies,
    locks.map((path) => readFileSync(path, 'utf8')),
  ]);
}

/** A link for each package, not one for the folder: a build that reinstalls then removes links, not packages. */
function linkEntries(from: string, to: string): void {
  mkdirSync(to, { recursive: true });
  for (const entry of readdirSync(from, { withFileTypes: true })) {
    const [source, target] = [join(from, entry.name), join(to, entry.name)];
    if (entry.name === '.cache' || existsSync(target)) continue;
    // npm's record of what is installed gets today's date, or it would look older than the new lock file.
    if (entry.isFile()) cpSync(source, target);
    else if (entry.isDirectory() && /^(@|\.bin$)/.test(entry.name)) linkEntries(source, target);
    else symlinkSync(source, target);
  }
}

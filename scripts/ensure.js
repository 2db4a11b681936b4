// Installs and builds whatever is missing or out of date, so that a fresh clone needs one command.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const SOURCES = ['src', 'bench', 'scripts', 'package.json'];
/** Written by the build's last step. */
const LAST_BUILT = 'dist/types/index.d.ts';

if (
  changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json') ||
  !has('node_modules/esbuild')
) {
  execute('npm', [
    'ci',
    '--include=dev',
    '--include=optional',
    '--ignore-scripts',
    '--no-audit',
    '--no-fund',
  ]);
}
if (process.argv.includes('--force') || changedAt(LAST_BUILT) < Math.max(...SOURCES.map(changedAt))) {
  rmSync(join(root, 'dist'), { recursive: true, force: true });
  execute(process.execPath, ['scripts/build.js']);
}

function has(path) {
  return existsSync(join(root, path));
}

/** The time of the latest change to a file or to anything in a folder; 0 if it is missing. */
function changedAt(path) {
  if (!has(path)) return 0;
  const stats = statSync(join(root, path));
  const names = stats.isDirectory() ? readdirSync(join(root, path)) : [];
  return Math.max(stats.mtimeMs, ...names.map((name) => changedAt(join(path, name))));
}

/** Its output goes to stderr, since our stdout may be a user's data. */
function execute(command, args) {
  const shell = process.platform === 'win32' && command === 'npm';
  const { status } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2], shell });
  if (status !== 0) process.exit(status ?? 1);
}

// Installs and builds whatever is missing or out of date, so that a fresh clone needs one command.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const SOURCES = ['src', 'bench', 'scripts', 'package.json'];
/** Written by the build's last step. */
const LAST_BUILT = 'dist/types-cjs/package.json';

if (!isInstalled()) {
  // An npm that runs this script hands its own settings down, such as --global or --omit.
  const settings = ['--global=false', '--dry-run=false', '--include=dev', '--include=optional', '--prefix=.'];
  execute('npm', ['ci', ...settings, '--ignore-scripts', '--no-audit', '--no-fund']);
}
if (process.argv.includes('--force') || changedAt(LAST_BUILT) < Math.max(...SOURCES.map(changedAt))) {
  rmSync(join(root, 'dist'), { recursive: true, force: true });
  execute(process.execPath, ['scripts/build.js']);
}

/** Whether every package that the project names is there, in the locked version. */
function isInstalled() {
  const read = (path) => (has(path) ? JSON.parse(readFileSync(join(root, path), 'utf8')) : undefined);
  const { dependencies, devDependencies } = read('package.json');
  const locked = read('package-lock.json').packages;
  return Object.keys({ ...dependencies, ...devDependencies }).every(
    (name) => read(`node_modules/${name}/package.json`)?.version === locked[`node_modules/${name}`].version,
  );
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

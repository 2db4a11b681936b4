import { delimiter, resolve } from 'node:path';
import { statOf } from '../../base/glob.js';
import { whyNotExecutable } from './files.js';

const isWindows = process.platform === 'win32';

/** Whether a whole command line is the name of a file, such as `app.log`, which is no program. */
export function isDataFile(command: string): boolean {
  // The shell's own commands have no extension.
  if (!/\.\w+$/.test(command) || !statOf(command)?.isFile()) return false;
  return [command, ...candidatesFor({ bin: command })].every(whyNotExecutable);
}

/** Where spawning `bin` would look for it. */
export function candidatesFor({
  bin,
  cwd,
  env,
}: {
  bin: string;
  cwd?: string;
  env?: NodeJS.ProcessEnv;
}): string[] {
  const searched = (env?.PATH ?? process.env.PATH ?? '/usr/bin:/bin').split(delimiter);
  const folders = namesPath(bin) ? [''] : isWindows ? ['', ...searched] : searched;
  const names = isWindows ? [bin, `${bin}.com`, `${bin}.exe`] : [bin];
  return folders.flatMap((folder) => names.map((name) => resolve(cwd ?? '.', folder, name)));
}

export function namesPath(bin: string): boolean {
  return bin.includes('/') || (isWindows && bin.includes('\\'));
}

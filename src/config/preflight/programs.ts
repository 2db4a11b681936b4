import { delimiter, resolve } from 'node:path';
import { statOf } from '../glob.js';
import { type Culprit, configError, type LoadedConfig } from '../place.js';
import type { Program } from '../plan.js';
import { quote } from '../quote.js';
import { isMissing, whyNoFolder, whyNotExecutable } from './files.js';
import { interpreterOf } from './shebang.js';

const isWindows = process.platform === 'win32';

/** Looks for a program the way that spawning it will. */
export function checkProgram(loaded: LoadedConfig, culprit: Culprit, { bin, cwd, env }: Program): void {
  const noFolder = cwd && whyNoFolder(cwd);
  if (noFolder) throw configError(loaded, culprit, `cannot work in ${quote(cwd)}: ${noFolder}`, 'cwd');

  const isPath = namesPath(bin);
  const candidates = candidatesFor({ bin, cwd, env });
  const executables = candidates.filter((path) => !whyNotExecutable(path));
  // The search goes on past a script whose interpreter is missing.
  if (executables.some((path) => !whyNoInterpreter(path, { cwd, env }))) return;
  const [script] = executables;
  if (script) {
    throw configError(
      loaded,
      culprit,
      `cannot run ${quote(script)}: ${whyNoInterpreter(script, { cwd, env })}`,
      'bin',
    );
  }

  const found = candidates.find((path) => !isMissing(path) && (isPath || !whyUnreachable(path)));
  if (found) {
    const cause = whyNotExecutable(found) ?? '';
    const remedy = cause.includes('EACCES') ? '; make it executable with chmod +x' : '';
    throw configError(loaded, culprit, `cannot run ${quote(found)}: ${cause}${remedy}`, 'bin');
  }
  const where = isPath ? `at ${quote(resolve(cwd ?? '.', bin))}` : 'in PATH';
  let remedy = '';
  if (bin !== bin.trim()) remedy = '; remove the white space around its name';
  else if (/\s/.test(bin)) remedy = '; put its arguments in "args", or use "shell" for a command line';
  else if (!isPath && !isMissing(resolve(cwd ?? '.', bin))) remedy = `; did you mean ${quote(`./${bin}`)}?`;
  throw configError(loaded, culprit, `the program ${quote(bin)} was not found ${where}${remedy}`, 'bin');
}

/** Whether a whole command line is the name of a file, such as `app.log`, which is no program. */
export function isDataFile(command: string): boolean {
  // The shell's own commands have no extension.
  if (!/\.\w+$/.test(command) || !statOf(command)?.isFile()) return false;
  return [command, ...candidatesFor({ bin: command })].every(whyNotExecutable);
}

function whyNoInterpreter(script: string, { cwd, env }: Pick<Program, 'cwd' | 'env'>): string | undefined {
  const interpreter = isWindows ? undefined : interpreterOf(script);
  if (!interpreter) return undefined;
  const { name, isInPath } = interpreter;
  // Not normalised: behind a link, `..` leads elsewhere.
  const path = name.startsWith('/') ? name : `${cwd ?? '.'}/${name}`;
  if (!(isInPath ? candidatesFor({ bin: name, cwd, env }) : [path]).every(isMissing)) return undefined;
  const remedy = name.endsWith('\r') ? '; its lines end in CRLF: convert them to LF, as dos2unix does' : '';
  return `its interpreter ${quote(name)} was not found${isInPath ? ' in PATH' : ''}${remedy}`;
}

function candidatesFor({ bin, cwd, env }: Partial<Program> & { bin: string }): string[] {
  const searched = (env?.PATH ?? process.env.PATH ?? '/usr/bin:/bin').split(delimiter);
  const folders = namesPath(bin) ? [''] : isWindows ? ['', ...searched] : searched;
  const names = isWindows ? [bin, `${bin}.com`, `${bin}.exe`] : [bin];
  return folders.flatMap((folder) => names.map((name) => resolve(cwd ?? '.', folder, name)));
}

function namesPath(bin: string): boolean {
  return bin.includes('/') || (isWindows && bin.includes('\\'));
}

/** A folder in PATH that cannot be searched says nothing about the program. */
function whyUnreachable(path: string): string | undefined {
  return whyNoFolder(resolve(path, '..'));
}

import { resolve } from 'node:path';
import { quote } from '../../base/quote.js';
import type { Site } from '../../config/place.js';
import { isMissing, whyNoFolder, whyNotExecutable } from '../../config/preflight/files.js';
import { candidatesFor, namesPath } from '../../config/preflight/search-path.js';
import { interpreterOf } from './shebang.js';
import type { Program } from './types.js';

/** Looks for a program the way that spawning it will. */
export function checkProgram({ bin, cwd, env }: Program, site: Site): void {
  const noFolder = cwd && whyNoFolder(cwd);
  if (noFolder) throw site.at('cwd').error(`cannot work in ${quote(cwd)}: ${noFolder}`);

  const isPath = namesPath(bin);
  const candidates = candidatesFor({ bin, cwd, env });
  const executables = candidates.filter((path) => !whyNotExecutable(path));
  // The search goes on past a script whose interpreter is missing.
  if (executables.some((path) => !whyNoInterpreter(path, { cwd, env }))) return;
  const [script] = executables;
  if (script) {
    throw site.at('bin').error(`cannot run ${quote(script)}: ${whyNoInterpreter(script, { cwd, env })}`);
  }

  const found = candidates.find((path) => !isMissing(path) && (isPath || !whyUnreachable(path)));
  if (found) {
    const cause = whyNotExecutable(found) ?? '';
    const remedy = cause.includes('EACCES') ? '; make it executable with chmod +x' : '';
    throw site.at('bin').error(`cannot run ${quote(found)}: ${cause}${remedy}`);
  }
  const where = isPath ? `at ${quote(resolve(cwd ?? '.', bin))}` : 'in PATH';
  let remedy = '';
  if (bin !== bin.trim()) remedy = '; remove the white space around its name';
  else if (/\s/.test(bin)) remedy = '; put its arguments in "args", or use "shell" for a command line';
  else if (!isPath && !isMissing(resolve(cwd ?? '.', bin))) remedy = `; did you mean ${quote(`./${bin}`)}?`;
  throw site.at('bin').error(`the program ${quote(bin)} was not found ${where}${remedy}`);
}

function whyNoInterpreter(script: string, { cwd, env }: Pick<Program, 'cwd' | 'env'>): string | undefined {
  const interpreter = process.platform === 'win32' ? undefined : interpreterOf(script);
  if (!interpreter) return undefined;
  const { name, isInPath } = interpreter;
  // Not normalised: behind a link, `..` leads elsewhere.
  const path = name.startsWith('/') ? name : `${cwd ?? '.'}/${name}`;
  if (!(isInPath ? candidatesFor({ bin: name, cwd, env }) : [path]).every(isMissing)) return undefined;
  const remedy = name.endsWith('\r') ? '; its lines end in CRLF: convert them to LF, as dos2unix does' : '';
  return `its interpreter ${quote(name)} was not found${isInPath ? ' in PATH' : ''}${remedy}`;
}

/** A folder in PATH that cannot be searched says nothing about the program. */
function whyUnreachable(path: string): string | undefined {
  return whyNoFolder(resolve(path, '..'));
}

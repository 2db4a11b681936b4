import { cpSync, readdirSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { BenchError } from '../harness/error.js';
import { temporaryFolder } from '../harness/folder.js';
import { findProgram } from '../harness/needs.js';
import { findPackage, programPath } from '../harness/packages.js';
import { measuredEnvironment, start } from '../harness/process.js';
import type { Section } from '../report/table.js';
import type { Subject } from './subject.js';

export const CLINIC_TOOLS = ['flame', 'doctor', 'heapprofiler'] as const;

export function findClinic(): string {
  const found = findPackage('clinic');
  const clinic = found ? join(found.dir, 'bin.js') : findProgram('clinic');
  if (clinic) return clinic;
  throw new BenchError(
    'Clinic.js is not installed. Add it with `npm install --global clinic@13` or `npm install --no-save clinic@13`, ' +
      'or use `--tool workers`, which needs nothing',
  );
}

export async function runClinic(
  clinic: string,
  tool: string,
  subject: Subject,
  outDir: string,
): Promise<Section[]> {
  const env = {
    ...measuredEnvironment(),
    // Clinic.js would otherwise report its use and look for updates.
    NO_INSIGHT: '1',
    NO_UPDATE_NOTIFIER: '1',
    // It insists on the word `node`, which must mean the one that runs us.
    PATH: dirname(process.execPath) + delimiter + process.env.PATH,
  };
  // `doctor` renames a file from the working folder into its own, which fails across file systems.
  const collected = temporaryFolder(subject.cwd).path;
  const node = ['node', `--import=${pathToFileURL(programPath('main-thread-only'))}`, ...subject.args];
  const command = [clinic, tool, '--open=false', '--dest', collected, '--', ...node];
  await start(command, { cwd: subject.cwd, env, stdin: subject.stdin }).ended;
  cpSync(collected, outDir, { recursive: true });
  const pages = readdirSync(outDir).filter((name) => name.endsWith('.html'));
  if (pages.length === 0)
    throw new BenchError(`clinic ${tool} wrote no page; the run may have been too short to sample`);
  return [{ title: `clinic ${tool}`, notes: pages.map((name) => `Open ${join(outDir, name)}`) }];
}

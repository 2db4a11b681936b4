// One state of the user's repository, built in a temporary folder, with the suites loaded on it.
import { cpSync, existsSync, mkdirSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { BenchError, messageOf } from '../harness/error.js';
import { temporaryFolder } from '../harness/folder.js';
import { checkSuiteExists, loadSuite, type SuiteSource } from '../harness/load.js';
import { type Entry, entriesOf } from '../harness/select.js';
import type { Settings } from '../harness/settings.js';
import { warn } from '../report/terminal.js';
import { builtInSuites } from '../suites/index.js';
import { findRepository } from './git.js';
import { build, copyWorkingTree, exportCommit } from './tree.js';

export interface Checkout {
  label: string;
  /** Absent for the working tree. */
  commit: string | undefined;
  entries: Entry[];
  /** Why suites gave no entries, or gave them from an older file. */
  notes: string[];
  remove: () => void;
}

export async function checkOut(
  { label, commit }: { label: string; commit?: string },
  suites: readonly string[],
  settings: Settings,
): Promise<Checkout> {
  const repository = findRepository();
  for (const name of suites) checkSuiteExists(name);
  const { path, remove } = temporaryFolder();
  const tree = join(path, 'tree');
  const inTree = (place: string): string => join(tree, relative(repository, place));
  warn(`building ${label}`);
  if (commit) exportCommit(repository, commit, tree);
  else copyWorkingTree(repository, tree);
  mkdirSync(inTree(process.cwd()), { recursive: true });
  const project = nearestProject(repository);
  await build(inTree(project), project, label);

  const notes: string[] = [];
  const sourcesFor = async (name: string): Promise<SuiteSource[]> => {
    const { mode } = settings;
    if (builtInSuites.has(name)) {
      if (existsSync(join(tree, 'dist/core.js'))) return [{ from: name, root: tree, mode }];
      const cause = `${label} builds no dist/core.js, so the built-in suite ${name} has nothing to measure there`;
      throw new BenchError(`${cause}; for code other than manifold-streams, name a suite file`);
    }
    // Today's suite file goes to its own place in the tree, where its relative imports find that tree's code.
    const file = realpathSync(name);
    const isInside = !relative(repository, file).startsWith('../');
    const source = { from: isInside ? inTree(file) : file, root: inTree(process.cwd()), mode };
    const older = isInside && existsSync(source.from) ? readFileSync(source.from) : undefined;
    if (isInside) cpSync(file, source.from);
    const fault = commit && (await faultOf(source));
    if (!fault) return [source];
    // It may import what a later commit added for a new case. The commit's own file still has the other cases.
    if (older) writeFileSync(source.from, older);
    const hasOlder = older !== undefined && !(await faultOf(source));
    const note = `${label} ${hasOlder ? 'runs its own' : 'cannot run'} ${name}: ${fault}`;
    notes.push(note.replaceAll(`${tree}/`, ''));
    return hasOlder ? [source] : [];
  };
  const sources: SuiteSource[] = [];
  for (const name of suites) sources.push(...(await sourcesFor(name)));
  const entries = await entriesOf(sources).catch((error: unknown) => {
    throw new BenchError(`in ${label}: ${messageOf(error)}`);
  });
  return { label, commit, entries, notes, remove };
}

function faultOf(source: SuiteSource): Promise<string | undefined> {
  return loadSuite(source).then(() => undefined, messageOf);
}

/** The folder of the package.json that `npm run build` would use here. */
function nearestProject(repository: string): string {
  let dir = process.cwd();
  while (dir.length > repository.length && !existsSync(join(dir, 'package.json'))) dir = join(dir, '..');
  return dir;
}

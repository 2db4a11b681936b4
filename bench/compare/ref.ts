import { cpSync, existsSync, mkdirSync, realpathSync } from 'node:fs';
import { join, relative } from 'node:path';
import { BenchError, messageOf } from '../harness/error.js';
import { temporaryFolder } from '../harness/folder.js';
import { checkSuiteExists, type SuiteSource } from '../harness/load.js';
import { Needs } from '../harness/needs.js';
import { Sampler } from '../harness/sampler.js';
import { type Entry, selectEntries } from '../harness/select.js';
import type { Settings } from '../harness/settings.js';
import { metricOf, roleOf } from '../harness/suite.js';
import { warn } from '../report/terminal.js';
import type { Side } from '../stats/gate.js';
import { builtInSuites } from '../suites/index.js';
import type { Comparison } from './comparison.js';
import { git } from './git.js';
import { build, copyWorkingTree, exportCommit } from './tree.js';

/** Builds `ref` and the working tree side by side, and pairs the subjects of the suites on the two builds. */
export async function ofRef(ref: string, suites: readonly string[], settings: Settings): Promise<Comparison> {
  const repository = findRepository();
  const commit = resolveRef(ref);
  const labels = { base: `${ref} at ${commit.slice(0, 7)}`, head: 'the working tree' };
  for (const name of suites) checkSuiteExists(name);

  const { path } = temporaryFolder();
  const trees = { base: join(path, 'base'), head: join(path, 'head') };
  const rootOf = (side: Side): string => join(trees[side], relative(repository, process.cwd()));
  exportCommit(repository, commit, trees.base);
  copyWorkingTree(repository, trees.head);

  const entriesOf = async (side: Side): Promise<Entry[]> => {
    mkdirSync(rootOf(side), { recursive: true });
    const project = nearestProject(repository);
    await build(join(trees[side], relative(repository, project)), project, labels[side]);
    const sources = suites.map((name): SuiteSource => {
      if (!builtInSuites.has(name)) {
        return { from: placeSuite(name, repository, trees[side]), root: rootOf(side), mode: settings.mode };
      }
      if (existsSync(join(trees[side], 'dist/core.js')))
        return { from: name, root: trees[side], mode: settings.mode };
      const cause = `${labels[side]} builds no dist/core.js, so the built-in suite ${name} has nothing to measure there`;
      throw new BenchError(`${cause}; for code other than manifold-streams, name a suite file`);
    });
    const entries = await selectEntries(sources, settings).catch((error: unknown) => {
      throw new BenchError(`in ${labels[side]}: ${messageOf(error)}`);
    });
    return entries.filter(({ owner, implementation }) => roleOf(owner, implementation) === 'subject');
  };
  warn(`building ${labels.base} and ${labels.head}`);
  const [base, head] = await Promise.all([entriesOf('base'), entriesOf('head')]);
  if (head.length === 0)
    throw new BenchError('no subject is among the chosen cases; peers and limits are not compared');
  const sampler = new Sampler(settings);
  return { ...labels, cases: head.map((entry) => pair(base, entry, sampler)) };
}

function pair(baseEntries: readonly Entry[], head: Entry, sampler: Sampler): Comparison['cases'][number] {
  const base = baseEntries.find(({ id }) => id === head.id);
  if (!base) throw new BenchError(`the base has no case ${head.id}; leave it out with --case`);
  const missing = new Needs().missing(head.implementation.needs);
  if (missing) throw new BenchError(`could not measure ${head.id}: ${missing}`);
  const metric = metricOf(head.owner);
  const measure = async (side: Side): Promise<number> =>
    (await sampler.sample({ base, head }[side]))[metric] as number;
  return { name: head.id, metric, measure };
}

/** Today's suite file, put at its own place in a tree, where its relative imports find that tree's code. */
function placeSuite(file: string, repository: string, tree: string): string {
  const source = realpathSync(file);
  const place = relative(repository, source);
  if (place.startsWith('../')) return source;
  cpSync(source, join(tree, place));
  return join(tree, place);
}

/** The folder of the package.json that `npm run build` would use here. */
function nearestProject(repository: string): string {
  let dir = process.cwd();
  while (dir.length > repository.length && !existsSync(join(dir, 'package.json'))) dir = join(dir, '..');
  return dir;
}

function findRepository(): string {
  try {
    return git(['rev-parse', '--show-toplevel']);
  } catch (error) {
    throw new BenchError(`--base-ref works inside a git repository; ${messageOf(error)}`);
  }
}

function resolveRef(ref: string): string {
  try {
    return git(['rev-parse', '--verify', '--end-of-options', `${ref}^{commit}`]);
  } catch {
    throw new BenchError(`${ref} is no commit of this repository; in a shallow clone, fetch it first`);
  }
}

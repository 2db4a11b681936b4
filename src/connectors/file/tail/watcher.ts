import { type FSWatcher, readdirSync, watch } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { messageOf } from '../../../base/error.js';
import { statOf } from '../../../base/glob.js';
import { isAbsence } from './entry.js';
import { realPath, type Targets } from './targets.js';

/** Folders that hold no input file yet are watched up to this many; the poll covers the rest. */
const MAX_EMPTY_FOLDERS = 256;

/** Watches the folders of an input. Events only hasten what the poll would find anyway. */
export class Watcher {
  /** Some folder cannot be watched. */
  isBlind = false;
  readonly #watchers = new Map<string, FSWatcher>();

  constructor(
    private readonly targets: Targets,
    private readonly onEvent: (path: string, isRename: boolean) => void,
  ) {}

  /** Watches the folders of `paths`, and those in which a match may appear. True if any is new. */
  cover(paths: readonly string[]): boolean {
    const wanted = new Set([...paths.map(dirname), ...this.targets.linkFolders, ...this.#reachable()]);
    for (const folder of this.#watchers.keys()) if (!wanted.has(folder)) this.#drop(folder);
    const before = this.#watchers.size;
    this.isBlind = false;
    for (const folder of wanted) if (!this.#watchers.has(folder)) this.#add(folder);
    return this.#watchers.size > before;
  }

  close(): void {
    for (const folder of this.#watchers.keys()) this.#drop(folder);
  }

  #add(folder: string): void {
    try {
      const watcher = watch(folder, (event, name) => {
        // A folder that is removed or renamed reports its own name, and its watch is of no more use.
        if (event === 'rename' && name === basename(folder)) this.#drop(folder);
        const path = join(folder, name ?? '');
        if (!this.targets.isOwn(path)) this.onEvent(path, event === 'rename' || name === null);
      });
      this.#watchers.set(
        folder,
        watcher.on('error', () => this.#drop(folder)),
      );
    } catch (error) {
      if (isAbsence(error)) return;
      this.isBlind = true;
      this.targets.warnOnce(`cannot watch ${folder} (${messageOf(error)}), so it is polled`);
    }
  }

  #drop(folder: string): void {
    this.#watchers.get(folder)?.close();
    this.#watchers.delete(folder);
  }

  #reachable(): string[] {
    const found = this.targets.roots.map(({ folder, depth }) => {
      let existing = folder;
      while (!statOf(existing) && dirname(existing) !== existing) existing = dirname(existing);
      return { folder: realPath(existing), depth: existing === folder ? depth : 0 };
    });
    for (const { folder, depth } of found) {
      for (const child of depth > 0 && found.length < MAX_EMPTY_FOLDERS ? foldersIn(folder) : []) {
        if (found.length < MAX_EMPTY_FOLDERS) found.push({ folder: child, depth: depth - 1 });
      }
    }
    return found.map(({ folder }) => folder);
  }
}

function foldersIn(folder: string): string[] {
  try {
    const entries = readdirSync(folder, { withFileTypes: true });
    return entries.filter((entry) => entry.isDirectory()).map(({ name }) => join(folder, name));
  } catch {
    return [];
  }
}

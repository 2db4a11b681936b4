import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf } from '../../../base/error.js';
import { type Entry, entryOf, isAbsence, statIfThere } from './entry.js';
import { parseRotatedName } from './names.js';
import type { Targets } from './targets.js';
import type { Log } from './tracked-file.js';

/** One look at the folders: the files that match, and those that rotation may have made of them. */
export interface Listing {
  readonly atMs: number;
  /** The place of each matching path in the order of the patterns. */
  readonly matches: ReadonlyMap<string, number>;
  readonly byPath: ReadonlyMap<string, Entry>;
  readonly byId: ReadonlyMap<string, Entry>;
  /** The same for two listings between which nothing was rotated. */
  readonly rotations: string;
}

export function list(targets: Targets, logs: readonly Log[]): Listing {
  const atMs = Date.now();
  const matches = new Map(targets.expand().map((path, index) => [path, index]));
  const files = logs.flatMap((log) => log.files).filter((file) => file.place !== 'gone');
  const known = new Set([...matches.keys(), ...logs.map((log) => log.path)]);
  const byPath = new Map<string, Entry>();
  const byId = new Map<string, Entry>();
  const add = (path: string): void => {
    const stats = byPath.has(path) || targets.isOwn(path) ? undefined : statIfThere(path);
    if (!stats?.isFile()) return;
    const entry = entryOf(path, stats);
    byPath.set(path, entry);
    if (!byId.has(entry.id)) byId.set(entry.id, entry);
  };

  for (const path of known) add(path);
  for (const file of files) add(file.path);
  // Only a file that has moved or was replaced is worth a look at every file in its folder.
  const strays = files.filter((file) => file.isMismatched || byPath.get(file.path)?.id !== file.id);
  const searched = new Set(strays.map((file) => dirname(file.path)));
  const rotated: string[] = [];
  for (const folder of new Set([...[...known].map(dirname), ...searched])) {
    for (const path of pathsIn(folder)) {
      const isRotated = !known.has(path) && known.has(parseRotatedName(path)?.log ?? '');
      if (isRotated || searched.has(folder)) add(path);
    }
  }
  for (const { path, id } of byPath.values()) {
    if (known.has(parseRotatedName(path)?.log ?? '')) rotated.push(`${id} ${path}`);
  }
  for (const file of strays) rotated.push(byId.get(file.id)?.path ?? '');
  return { atMs, matches, byPath, byId, rotations: [...new Set(rotated)].sort().join('\n') };
}

function pathsIn(folder: string): string[] {
  try {
    return readdirSync(folder).map((name) => join(folder, name));
  } catch (error) {
    // A folder may let us open its files and still not list them.
    if (isAbsence(error) || codeOf(error) === 'EACCES') return [];
    throw error;
  }
}

/** Times can tie; then the higher rotation number, or the earlier date in the name, is the older file. */
export function oldestFirst(a: Entry, b: Entry): number {
  const numberOf = (entry: Entry): number => parseRotatedName(entry.path)?.number ?? 0;
  return a.mtimeMs - b.mtimeMs || numberOf(b) - numberOf(a) || (a.path < b.path ? -1 : 1);
}

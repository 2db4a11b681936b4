import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf } from '../../../base/error.js';
import { type Entry, entryOf, isAbsence, statIfThere } from './entry.js';
import { parseRotatedName } from './names.js';
import type { Targets } from './targets.js';
import type { Log } from './tracked-file.js';

/** File times come from a clock that may lag by a tick. */
export const CLOCK_SLACK_MS = 20;

/** One look at the folders: the files that match, and those that rotation may have made of them. */
export interface Listing {
  readonly atMs: number;
  /** A file time that is no later than this is from before the previous listing, or from before the first. */
  readonly previousMs: number;
  /** The logs that may have been rotated unseen, and in whose folders every file is listed. */
  readonly searched: ReadonlySet<Log>;
  /** The place of each matching path in the order of the patterns. */
  readonly matches: ReadonlyMap<string, number>;
  readonly byPath: ReadonlyMap<string, Entry>;
  readonly byId: ReadonlyMap<string, Entry>;
  /** The same for two listings between which nothing was rotated. */
  readonly rotations: string;
}

export function list(targets: Targets, logs: readonly Log[], previousAtMs: number | undefined): Listing {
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
  const searched = new Set(logs.filter((log) => log.hasRotated || (log.naming && !hasFingerprint(log))));
  const folders = new Set([...strays, ...searched].map(({ path }) => dirname(path)));
  const rotated: string[] = [];
  for (const folder of new Set([...[...known].map(dirname), ...folders])) {
    for (const path of pathsIn(folder)) {
      const isRotated = !known.has(path) && known.has(parseRotatedName(path)?.log ?? '');
      if (isRotated || folders.has(folder)) add(path);
    }
  }
  for (const { path, id } of byPath.values()) {
    if (known.has(parseRotatedName(path)?.log ?? '')) rotated.push(`${id} ${path}`);
  }
  for (const file of strays) rotated.push(byId.get(file.id)?.path ?? '');
  const rotations = [...new Set(rotated)].sort().join('\n');
  const previousMs = previousAtMs === undefined ? atMs : previousAtMs - CLOCK_SLACK_MS;
  return { atMs, previousMs, searched, matches, byPath, byId, rotations };
}

/** Without one, the file at the log's path can be rotated and leave no sign. */
function hasFingerprint(log: Log): boolean {
  return log.files.some((file) => file.path === log.path && file.place === 'listed' && file.seen.offset > 0);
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

type Dated = Pick<Entry, 'path' | 'mtimeMs'>;

/** Times can tie; then the higher rotation number, or the earlier date in the name, is the older file. */
export function oldestFirst(a: Dated, b: Dated): number {
  const numberOf = (entry: Dated): number => parseRotatedName(entry.path)?.number ?? 0;
  return (
    a.mtimeMs - b.mtimeMs ||
    numberOf(b) - numberOf(a) ||
    a.path.localeCompare(b.path, 'en', { numeric: true })
  );
}

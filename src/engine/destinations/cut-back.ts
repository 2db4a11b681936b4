import { readdirSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { canonicalPath } from '../../config/preflight/files.js';
import { isRecordOf, type OutputRecord, regularFileAt } from './output-record.js';

/** A file of the checkpoint, and where it is now. */
export type Found = { record: OutputRecord; path: string | undefined };

/** Looks for the files at the sink's path, and under any other name beside it. */
export function findFiles(path: string, records: readonly OutputRecord[]): Found[] {
  const real = canonicalPath(path);
  let byInode: Map<string, string> | undefined;
  return records.map((record) => {
    if (isRecordOf(record, real)) return { record, path: real };
    byInode ??= filesIn([dirname(real), dirname(path)]);
    const renamed = byInode.get(record.inode);
    return { record, path: renamed !== undefined && isRecordOf(record, renamed) ? renamed : undefined };
  });
}

/** Removes what the checkpoint does not cover, for good. */
export async function cutBack(found: readonly Found[]): Promise<void> {
  for (const { record, path } of found) {
    if (path === undefined || record.isFinal || Number(regularFileAt(path)?.size) <= record.length) continue;
    const file = await open(path, 'r+');
    try {
      await file.truncate(record.length);
      await file.datasync();
    } finally {
      await file.close();
    }
  }
}

function filesIn(folders: string[]): Map<string, string> {
  const paths = [...new Set(folders)].flatMap(pathsIn).reverse();
  return new Map(paths.map((path) => [`${regularFileAt(path)?.ino}`, path]));
}

function pathsIn(folder: string): string[] {
  try {
    return readdirSync(folder).map((name) => join(folder, name));
  } catch {
    // The files count as missing, which is reported.
    return [];
  }
}

import { promises as fs } from 'node:fs';
import { dirname } from 'node:path';
import { codeOf } from './error.js';

/** A folder that may not be read, and systems that cannot sync one. */
const UNSUPPORTED = new Set(['EACCES', 'EPERM', 'EISDIR', 'EINVAL', 'ENOTSUP', 'EROFS']);

/** Puts the names in a folder on disk, which syncing the files themselves does not. */
export async function syncFolder(path: string): Promise<void> {
  try {
    const folder = await fs.open(path, 'r');
    await folder.sync().finally(() => folder.close());
  } catch (error) {
    if (!UNSUPPORTED.has(codeOf(error) ?? '')) throw error;
  }
}

/** The same for a folder that may be new, as may those above it on the same file system. */
export async function syncFolders(path: string): Promise<void> {
  const parent = dirname(path);
  const [own, above] = await Promise.all([fs.stat(path), fs.stat(parent)]);
  await Promise.all([syncFolder(path), parent !== path && own.dev === above.dev && syncFolders(parent)]);
}

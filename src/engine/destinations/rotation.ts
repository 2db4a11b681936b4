import { existsSync, renameSync, rmSync, statSync } from 'node:fs';

export type Rotation = { bytes: number; keep: number };

/** `path` becomes `path.1`, that becomes `path.2`, and so on; `path.KEEP` is overwritten. */
export function shiftFiles(path: string, keep: number): void {
  if (keep === 0) {
    rmSync(path);
    return;
  }
  let free = 1;
  while (free < keep && existsSync(`${path}.${free}`)) free += 1;
  for (; free > 1; free -= 1) renameSync(`${path}.${free - 1}`, `${path}.${free}`);
  renameSync(path, `${path}.1`);
}

/**
 * Takes back rotations, whole or broken off, whose files have been emptied: the older files move up in their place.
 * `newest` is the file to go on in. It becomes `path` again if no file between the two has data.
 */
export function unshiftFiles(path: string, keep: number, newest: string | undefined): void {
  const sizeOf = (name: string): number | undefined => statSync(name, { throwIfNoEntry: false })?.size;
  let free = sizeOf(path) ? 1 : 0;
  for (let age = 1; age <= keep; age++) {
    const name = `${path}.${age}`;
    const sizeBytes = sizeOf(name);
    if (sizeBytes === 0) rmSync(name);
    if (!sizeBytes) continue;
    if (free === 0 && name !== newest) free = 1;
    if (free < age) renameSync(name, free === 0 ? path : `${path}.${free}`);
    free += 1;
  }
}

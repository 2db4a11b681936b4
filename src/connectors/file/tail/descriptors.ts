import { closeSync, constants, fstatSync, openSync } from 'node:fs';
import { type Content, plainContent } from '../read/content.js';
import { isGzip } from '../read/gzip.js';
import { GzipContent } from '../read/gzip-content.js';
import { entryOf, isAbsence, MovedError } from './entry.js';
import { FINGERPRINT_BYTES } from './mark.js';

export const MAX_OPEN_FILES = 128;

/** The open input files by id. An open file keeps its inode, so its id cannot pass to another. */
export class Descriptors {
  /** Least recently used first. */
  readonly #open = new Map<string, Content>();

  /** `isPrecious` names the files that are hard or impossible to open again; they are closed last. */
  constructor(private readonly isPrecious: (id: string) => boolean) {}

  has(id: string): boolean {
    return this.#open.has(id);
  }

  /** Throws `MovedError` if the file has to be opened and is no longer at `path`. */
  get(file: { path: string; id: string }): Content {
    const content = this.#open.get(file.id) ?? openContent(file.path, file.id);
    this.#open.delete(file.id);
    this.#open.set(file.id, content);
    if (this.#open.size > MAX_OPEN_FILES) {
      // The newest two may be in the middle of a comparison.
      const ids = [...this.#open.keys()].slice(0, -2);
      this.close(ids.find((id) => !this.isPrecious(id)) ?? (ids[0] as string));
    }
    return content;
  }

  /** Opens a file ahead of its turn, if there is room. Whatever goes wrong will again when it is read. */
  tryOpen(file: { path: string; id: string }): void {
    try {
      if (this.#open.size < MAX_OPEN_FILES) this.get(file);
    } catch {}
  }

  close(id: string): void {
    this.#open.get(id)?.close();
    this.#open.delete(id);
  }

  keepOnly(ids: ReadonlySet<string>): void {
    for (const id of this.#open.keys()) if (!ids.has(id)) this.close(id);
  }
}

function openContent(path: string, id: string): Content {
  let fd: number;
  try {
    // Without O_NONBLOCK, a FIFO that took the file's place would hang the process.
    fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  } catch (error) {
    throw isAbsence(error) ? new MovedError(path) : error;
  }
  const stats = fstatSync(fd, { bigint: true });
  if (stats.isFile() && entryOf(path, stats).id === id)
    return isGzip(path) ? new GzipContent(fd, FINGERPRINT_BYTES) : plainContent(fd);
  closeSync(fd);
  throw new MovedError(path);
}

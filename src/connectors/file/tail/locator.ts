import { dirname } from 'node:path';
import { crc32 } from '../../../base/crc32.js';
import { codeOf } from '../../../base/error.js';
import type { Reporter } from '../../../engine/report/reporter.js';
import { type Content, readBytes } from '../read/content.js';
import { isGzip } from '../read/gzip.js';
import { trailerSays } from '../read/gzip-content.js';
import type { Descriptors } from './descriptors.js';
import type { Entry } from './entry.js';
import { type Listing, oldestFirst } from './listing.js';
import { FINGERPRINT_BYTES, findMark, spotAt } from './mark.js';
import { isForeignArchive, parseRotatedName, unpackedName } from './names.js';
import type { Log, TrackedFile } from './tracked-file.js';

export interface Stray {
  log: Log;
  file: TrackedFile;
  /** Its inode is still at its path, with other bytes in it. */
  isTruncated: boolean;
}

/** Finds out where the files that we know are now. */
export class Locator {
  constructor(
    private readonly descriptors: Descriptors,
    private readonly reporter: Reporter,
  ) {}

  /** Follows files by inode, and returns those that are not to be found that way. */
  async byInode(logs: readonly Log[], listing: Listing): Promise<Stray[]> {
    const strays: Stray[] = [];
    for (const log of logs) {
      for (const file of log.files) {
        if (file.place === 'gone') continue;
        const here = listing.byPath.get(file.path);
        const entry = here?.id === file.id ? here : listing.byId.get(file.id);
        if (await this.#isStill(file, entry, log, listing)) this.#place(file, entry, log);
        else strays.push({ log, file, isTruncated: entry?.path === file.path });
      }
    }
    return strays;
  }

  /** Follows files into their copies, plain or compressed. Gives up those that have none. */
  async byContent(strays: readonly Stray[], logs: readonly Log[], listing: Listing): Promise<void> {
    const lost = new Set(strays.map(({ file }) => file));
    const placed = logs
      .flatMap((log) => log.files)
      .filter((file) => file.place !== 'gone' && !lost.has(file));
    const taken = new Set(placed.map((file) => file.id));
    const free = [...listing.byPath.values()].filter((entry) => !taken.has(entry.id)).sort(oldestFirst);
    // Every exact copy is handed out before any short one is considered.
    for (const accept of [this.#takeCopy, this.#takeShortCopy]) {
      for (const { log, file, isTruncated } of strays) {
        log.hasRotated = true;
        log.wasTruncated ||= isTruncated;
        for (const entry of lost.has(file) ? free : []) {
          if (taken.has(entry.id) || !mayBeCopy(entry, file, log, listing)) continue;
          if (!(await accept.call(this, file, entry, log).catch(unlessForbidden))) continue;
          file.isSealed = entry.path !== log.path || isGzip(entry.path);
          taken.add(entry.id);
          lost.delete(file);
          break;
        }
      }
    }
    for (const stray of strays) if (lost.has(stray.file)) this.#giveUp(stray);
  }

  async #isStill(file: TrackedFile, entry: Entry | undefined, log: Log, listing: Listing): Promise<boolean> {
    const isOpen = this.descriptors.has(file.id);
    if (!entry && !isOpen) return false;
    // Inodes are reused, and where nothing was read there is no fingerprint to show it.
    if (entry && !isOpen && entry.path !== file.path) {
      if (isGzip(entry.path) !== isGzip(file.path)) return false;
      if (file.seen.offset === 0 && !listing.matches.has(entry.path) && !isNamedAfter(entry, file, log))
        return false;
    }
    const isUntouched = entry?.mtimeMs === file.mtimeMs && !file.isMismatched;
    if (isUntouched && (isGzip(file.path) || (!file.isDoubtful && entry.sizeBytes === file.sizeBytes)))
      return true;
    if (file.seen.offset === 0) return true;
    try {
      const content = this.descriptors.get(entry ?? file);
      if (await findMark(content, file.seen)) return true;
      if (!file.hasPartialLine || file.read.offset === 0 || !(await findMark(content, file.read)))
        return false;
    } catch (error) {
      // Reading it will fail too, and say why.
      return !unlessForbidden(error);
    }
    file.orphanPartialLine();
    return true;
  }

  async #takeCopy(file: TrackedFile, entry: Entry, log: Log): Promise<boolean> {
    // All that is known of a file that was never read is its time, which compression keeps.
    if (file.seen.offset === 0 && !(isGzip(entry.path) && entry.mtimeMs === file.mtimeMs)) return false;
    const content = this.descriptors.get(entry);
    const head = await readBytes(content, 0, Math.min(file.seen.offset, FINGERPRINT_BYTES));
    if (crc32(head) !== file.seen.head) return false;
    const isAllRead = isGzip(entry.path) && file.read.offset > 0 && trailerSays(content, file.read.offset);
    const isOurs = isAllRead && (!file.hasNews || entry.mtimeMs === file.mtimeMs);
    if (!isOurs && !(await findMark(content, file.seen))) return false;
    this.#place(file, entry, log);
    file.hasNews = !isOurs;
    file.isRetired &&= isOurs;
    return true;
  }

  /** Lines written between a copy and the truncation may have been read, and are not in the copy. */
  async #takeShortCopy(file: TrackedFile, entry: Entry, log: Log): Promise<boolean> {
    if (entry.path === log.path || file.seen.offset === 0) return false;
    const content = this.descriptors.get(entry);
    if (!(await beginsLike(content, file))) return false;
    const sizeBytes = await content.sizeBytes();
    const end = sizeBytes < file.seen.offset ? await spotAt(content, sizeBytes) : undefined;
    if (!end) return false;
    const isCovered = sizeBytes <= file.read.offset || file.partial.length > 0;
    file.orphanPartialLine();
    if (isCovered) file.pass(end)(true);
    this.#place(file, entry, log);
    return true;
  }

  #place(file: TrackedFile, entry: Entry | undefined, log: Log): void {
    if (entry?.path !== file.path) {
      log.hasRotated = true;
      file.isRotated = entry?.path !== log.path;
    }
    file.place = entry ? 'listed' : 'unlisted';
    if (entry) file.observe(entry);
    file.isDoubtful = file.isMismatched = false;
  }

  #giveUp({ log, file, isTruncated }: Stray): void {
    if (file.seen.offset > 0 && !file.isRetired && (file.hasNews || !file.isRotated)) {
      const what = isTruncated ? 'was truncated or replaced' : 'is gone';
      const loss = `no copy of it was found, so anything it held past byte ${file.read.offset + file.partial.length} is lost`;
      this.reporter.warn(`${file.path} ${what}; ${loss}`, 'lost file');
    }
    // Stale copies of it must not pass for new files.
    if (!isTruncated) log.forgottenMs = Math.max(log.forgottenMs, file.mtimeMs);
    file.orphanPartialLine();
    file.place = 'gone';
    file.hasNews = false;
  }
}

function mayBeCopy(entry: Entry, file: TrackedFile, log: Log, listing: Listing): boolean {
  if (entry.sizeBytes === 0 || isForeignArchive(entry.path)) return false;
  if (entry.path === log.path) {
    // Between runs a disk may get another device number, or the files be moved to another disk.
    const isSameInode = entry.id.split(':')[1] === file.id.split(':')[1];
    const isFromCheckpoint = file.sizeBytes < 0 && file.path === log.path;
    return isFromCheckpoint && (isSameInode || file.seen.offset >= FINGERPRINT_BYTES);
  }
  if (!isNamedAfter(entry, file, log) || isBeingPacked(entry, listing)) return false;
  return entry.mtimeMs > log.sinceMs || entry.mtimeMs >= file.mtimeMs;
}

function isNamedAfter({ path }: Entry, file: TrackedFile, log: Log): boolean {
  const stemOf = (name: string): string => parseRotatedName(name)?.log ?? name;
  if (stemOf(path) === log.path || stemOf(path) === stemOf(file.path)) return true;
  return path.startsWith(log.path) && dirname(path) === dirname(log.path);
}

/** A compressor removes the plain file last, so until then its output is unfinished, and a duplicate. */
export function isBeingPacked({ path }: Entry, listing: Listing): boolean {
  const plain = unpackedName(path);
  return plain !== path && listing.byPath.has(plain) && parseRotatedName(plain) !== undefined;
}

async function beginsLike(content: Content, file: TrackedFile): Promise<boolean> {
  const head = await readBytes(content, 0, FINGERPRINT_BYTES);
  if (head.length === FINGERPRINT_BYTES) return crc32(head) === file.seen.head;
  return head.length > 0 && head.equals(file.head.subarray(0, head.length));
}

/** A file that we may not read is no reason to stop looking at the others. */
export function unlessForbidden(error: unknown): false {
  if (codeOf(error) === 'EACCES' || codeOf(error) === 'EPERM') return false;
  throw error;
}

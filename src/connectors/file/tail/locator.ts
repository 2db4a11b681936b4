import { dirname } from 'node:path';
import { crc32 } from '../../../base/crc32.js';
import { NO_BYTES } from '../../../engine/flow/batch.js';
import type { Reporter } from '../../../engine/report/reporter.js';
import { MAGIC_BYTES } from '../../../io/read/packing.js';
import { type Content, readBytes } from '../read/content.js';
import { trailerSays } from '../read/packed-content.js';
import { isBeingPacked } from './copies.js';
import type { Descriptors } from './descriptors.js';
import { type Entry, MovedError, unlessForbidden } from './entry.js';
import { type Listing, oldestFirst } from './listing.js';
import { FINGERPRINT_BYTES, findMark, spotAt } from './mark.js';
import { parseRotatedName } from './names.js';
import { fitsNaming, hasStem, isWrittenAfter, learnNaming } from './naming.js';
import type { Log, TrackedFile } from './tracked-file.js';

/** A copy was last written shortly before its original was truncated or removed. */
const COPY_LEAD_MS = 60_000;

export interface Stray {
  log: Log;
  file: TrackedFile;
  /** Its inode is still at its path, with other bytes in it. */
  isTruncated: boolean;
}

/** Finds out where the files that we know are now. */
export class Locator {
  /** Files that were made by this time were there before the run, or before the last one ended. */
  #startMs: number | undefined;

  constructor(
    private readonly descriptors: Descriptors,
    private readonly reporter: Reporter,
  ) {}

  /** Follows files by inode, and returns those that are not to be found that way. */
  async byInode(logs: readonly Log[], listing: Listing): Promise<Stray[]> {
    const strays: Stray[] = [];
    const paths = new Set(logs.map(({ path }) => path));
    this.#startMs ??= listing.previousMs;
    for (const log of logs) {
      for (const file of log.files) {
        if (file.place === 'gone') continue;
        const here = listing.byPath.get(file.path);
        const entry = here?.id === file.id ? here : listing.byId.get(file.id);
        if (!(await this.#isStill(file, entry, log, listing))) {
          strays.push({ log, file, isTruncated: entry?.path === file.path });
          log.hasRotated = true;
          continue;
        }
        if (entry && file.path === log.path && !paths.has(entry.path)) learnNaming(log, entry, listing);
        this.#place(file, entry, log);
      }
    }
    return strays;
  }

  /** Follows files into their copies, plain or compressed. Gives up those that have none. */
  async byContent(
    strays: readonly Stray[],
    logs: readonly Log[],
    listing: Listing,
    isCurrent: () => boolean,
  ): Promise<void> {
    const lost = new Set(strays.map(({ file }) => file));
    const placed = logs
      .flatMap((log) => log.files)
      .filter((file) => file.place !== 'gone' && !lost.has(file));
    const taken = new Set(placed.map((file) => file.id));
    const free = [...listing.byPath.values()].filter((entry) => !taken.has(entry.id)).sort(oldestFirst);
    const paths = new Set(logs.map(({ path }) => path));
    const isSpokenFor = ({ path }: Entry): boolean =>
      paths.has(path) || paths.has(parseRotatedName(path)?.log ?? '');
    const strangers = free.filter(
      (entry) => entry.ctimeMs > listing.previousMs - COPY_LEAD_MS && !isSpokenFor(entry),
    );
    const heads = new Map<Entry, Buffer>();
    const searches = [
      async ({ file, log }: Stray) => free.filter((entry) => mayBeCopy(entry, file, log, listing)),
      (stray: Stray) => this.#lookalikes(stray, strangers, heads, listing),
    ];
    // Every exact copy is handed out before any short one is considered.
    for (const accept of [this.#takeCopy, this.#takeShortCopy]) {
      for (const search of searches) {
        for (const stray of strays) {
          const { log, file, isTruncated } = stray;
          const wasLive = file.path === log.path;
          log.wasTruncated ||= isTruncated;
          for (const entry of lost.has(file) ? await search(stray) : []) {
            if (taken.has(entry.id) || !(await accept.call(this, file, entry, log).catch(unlessForbidden)))
              continue;
            if (wasLive && entry.path !== log.path) learnNaming(log, entry, listing);
            file.isSealed = entry.path !== log.path || file.isPacked;
            taken.add(entry.id);
            lost.delete(file);
            break;
          }
        }
      }
    }
    // A later rotation can have put another file under a copy's name and inode.
    if (lost.size > 0 && !isCurrent()) throw new MovedError();
    for (const stray of strays) if (lost.has(stray.file)) this.#giveUp(stray);
  }

  /** The files under any name that begin as the stray did, and show no sign of being a log of their own. */
  async #lookalikes(
    { log, file, isTruncated }: Stray,
    strangers: readonly Entry[],
    heads: Map<Entry, Buffer>,
    listing: Listing,
  ): Promise<Entry[]> {
    const found: Entry[] = [];
    for (const entry of file.seen.offset > 0 ? strangers : []) {
      const head = heads.get(entry) ?? (await this.#headOf(entry));
      heads.set(entry, head);
      const isShort = head.length < Math.min(file.seen.offset, FINGERPRINT_BYTES);
      if (
        isShort
          ? !hasStem(entry.path, log.path)
          : crc32(head.subarray(0, file.seen.offset)) !== file.seen.head
      )
        continue;
      const signs = [
        entry.bornMs <= (this.#startMs ?? 0),
        isWrittenAfter(entry, listing.byPath.get(log.path)?.mtimeMs),
      ];
      // A few bytes, such as a header line, can be the start of any log.
      const isWeak = isShort || file.seen.offset < FINGERPRINT_BYTES;
      if (isWeak && !isTruncated && !this.descriptors.isPacked(entry)) continue;
      if (!(isWeak ? signs.some(Boolean) : signs.every(Boolean)) && !isBeingPacked(entry, listing))
        found.push(entry);
    }
    return found;
  }

  /** Empty if it cannot be read: most files in a folder are none of our business. */
  async #headOf(entry: Entry): Promise<Buffer> {
    try {
      return await readBytes(this.descriptors.get(entry), 0, FINGERPRINT_BYTES);
    } catch (error) {
      if (error instanceof MovedError) throw error;
      return NO_BYTES;
    }
  }

  async #isStill(file: TrackedFile, entry: Entry | undefined, log: Log, listing: Listing): Promise<boolean> {
    const isOpen = this.descriptors.has(file.id);
    if (!entry && !isOpen) return false;
    // Inodes are reused, and where nothing was read there is no fingerprint to show it.
    if (entry && !isOpen && entry.path !== file.path) {
      if (this.descriptors.isPacked(entry) !== file.isPacked) return false;
      const isLikely =
        entry.bornMs <= file.mtimeMs || listing.matches.has(entry.path) || isNamedAfter(entry, file, log);
      if (file.seen.offset === 0 && !isLikely) return false;
    }
    const isUntouched = entry?.mtimeMs === file.mtimeMs && !file.isMismatched;
    if (isUntouched && (file.isPacked || (!file.isDoubtful && entry.sizeBytes === file.sizeBytes)))
      return true;
    if (file.seen.offset === 0) return true;
    try {
      const content = this.descriptors.get(entry ?? file);
      if (await findMark(content, file.seen)) return true;
      // What was taken for the start of a line was that of a header; the reader deals with it.
      if (content.packing && !file.isPacked && file.read.offset === 0 && file.seen.offset < MAGIC_BYTES) {
        file.seen = file.read;
        return true;
      }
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
    const isPacked = this.descriptors.isPacked(entry);
    if (file.seen.offset === 0 && !(isPacked && entry.mtimeMs === file.mtimeMs)) return false;
    const content = this.descriptors.get(entry);
    const head = await readBytes(content, 0, Math.min(file.seen.offset, FINGERPRINT_BYTES));
    if (crc32(head) !== file.seen.head) return false;
    const isAllRead = file.read.offset > 0 && trailerSays(content, file.read.offset);
    const isOurs = isAllRead && (!file.hasNews || entry.mtimeMs === file.mtimeMs);
    if (!isOurs && !(await findMark(content, file.seen))) return false;
    file.isPacked = isPacked;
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
    file.isPacked = content.packing !== undefined;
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
    if (file.seen.offset === 0 && file.path === log.path && (file.hasNews || !file.isPacked))
      log.lostUnread = 'was removed or replaced';
    // Stale copies of it must not pass for new files.
    if (!isTruncated) log.forgottenMs = Math.max(log.forgottenMs, file.mtimeMs);
    file.orphanPartialLine();
    file.place = 'gone';
    file.hasNews = false;
  }
}

function mayBeCopy(entry: Entry, file: TrackedFile, log: Log, listing: Listing): boolean {
  if (entry.sizeBytes === 0) return false;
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
  if (fitsNaming(path, log) && !/[#*]/.test(log.naming?.shape ?? '')) return true;
  if (stemOf(path) === log.path || stemOf(path) === stemOf(file.path)) return true;
  return path.startsWith(log.path) && dirname(path) === dirname(log.path);
}

async function beginsLike(content: Content, file: TrackedFile): Promise<boolean> {
  const head = await readBytes(content, 0, FINGERPRINT_BYTES);
  if (head.length === FINGERPRINT_BYTES) return crc32(head) === file.seen.head;
  return head.length > 0 && head.equals(file.head.subarray(0, head.length));
}

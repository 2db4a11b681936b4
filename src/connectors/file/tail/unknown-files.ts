import { readBytes } from '../read/content.js';
import { isGzip } from '../read/gzip.js';
import type { Descriptors } from './descriptors.js';
import { type Entry, MovedError } from './entry.js';
import { type Listing, oldestFirst } from './listing.js';
import { isBeingPacked, unlessForbidden } from './locator.js';
import { FINGERPRINT_BYTES, findMark, type Mark, spotAt } from './mark.js';
import { isForeignArchive, parseRotatedName } from './names.js';
import type { Log, TrackedFile } from './tracked-file.js';

/** Decides which of the files that we do not know hold lines that we have not seen. */
export class UnknownFiles {
  /** Files found to be copies, as `id size time`, and of what. Saves comparing them at every listing. */
  #copies = new Map<string, string>();
  #nextCopies = new Map<string, string>();
  #unlisted: readonly TrackedFile[] = [];

  constructor(
    private readonly descriptors: Descriptors,
    private readonly warn: (message: string) => void,
  ) {}

  /** Call before each round of `choose`, with the files that are open but in no folder. */
  begin(unlisted: readonly TrackedFile[]): void {
    this.#unlisted = unlisted;
    this.#copies = this.#nextCopies;
    this.#nextCopies = new Map();
  }

  /** Of the unknown files under a log's name, the rotated ones to read, oldest first. */
  async choose(log: Log, unknown: readonly Entry[], listing: Listing): Promise<Entry[]> {
    const chosen: Entry[] = [];
    log.unreadHead = (await this.#unreadHead(log, listing).catch(unlessForbidden)) || undefined;
    for (const entry of unknown) {
      if (entry.path === log.path || entry.sizeBytes === 0 || isBeingPacked(entry, listing)) continue;
      if (!listing.matches.has(entry.path) && !wasRotatedLately(entry, log)) continue;
      if (isForeignArchive(entry.path)) this.warn(`${entry.path} is not read: only gzip is unpacked`);
      else if (!(await this.#isCopy(entry, log, listing).catch(unlessForbidden))) chosen.push(entry);
    }
    return chosen.sort(oldestFirst);
  }

  /** Whether it is a file in the making, or was made, by compressing one that we still have open. */
  async isPackedCopy(entry: Entry, listing: Listing): Promise<boolean> {
    if (isBeingPacked(entry, listing)) return true;
    for (const file of isGzip(entry.path) ? this.#unlisted : []) {
      if (this.descriptors.has(file.id) && (await this.#beginAlike(entry, file).catch(unlessForbidden)))
        return true;
    }
    return false;
  }

  async #unreadHead(log: Log, listing: Listing): Promise<Mark | undefined> {
    const live = listing.byPath.get(log.path);
    if (!live?.sizeBytes || isGzip(live.path)) return undefined;
    if (log.files.some((file) => file.id === live.id && file.place !== 'gone' && file.seen.offset > 0))
      return undefined;
    return (await spotAt(this.descriptors.get(live), Math.min(live.sizeBytes, FINGERPRINT_BYTES)))?.mark;
  }

  async #isCopy(entry: Entry, log: Log, listing: Listing): Promise<boolean> {
    const { length } = await readBytes(this.descriptors.get(entry), 0, 1);
    // A compressor that has only just begun; it is looked at again when it has grown.
    if (length === 0 && Date.now() - entry.ctimeMs < 5000) return true;

    if (await this.isPackedCopy(entry, listing)) return true;
    const live = listing.byPath.get(log.path);
    if (!live || live.id === entry.id || length === 0) return false;
    const file = log.files.find(({ id, place }) => id === live.id && place !== 'gone');
    const key = `${entry.id} ${entry.sizeBytes} ${entry.mtimeMs}`;
    const original = `${live.id} ${file?.seen.head}`;
    const isKnown = file && file.seen.offset >= FINGERPRINT_BYTES && this.#copies.get(key) === original;
    if (isKnown || (await this.#isPrefix(entry, live))) {
      this.#nextCopies.set(key, original);

      return true;
    }
    // If the truncation came just now, this is the rest of a file that we know.
    if (file && !isGzip(file.path) && !(await findMark(this.descriptors.get(live), file.seen))) {
      file.doubt();
      throw new MovedError(live.path);
    }
    return false;
  }

  async #beginAlike(copy: Entry, original: Entry | TrackedFile): Promise<boolean> {
    const head = await readBytes(this.descriptors.get(copy), 0, FINGERPRINT_BYTES);
    return head.length > 0 && head.equals(await readBytes(this.descriptors.get(original), 0, head.length));
  }

  async #isPrefix(copy: Entry, original: Entry): Promise<boolean> {
    if (!(await this.#beginAlike(copy, original))) return false;
    const content = this.descriptors.get(copy);
    const end = await spotAt(content, await content.sizeBytes());
    return end !== undefined && (await findMark(this.descriptors.get(original), end.mark)) !== undefined;
  }
}

/** Whether a file that matches no pattern came and went under the log's name while we were not looking. */
function wasRotatedLately(entry: Entry, log: Log): boolean {
  const stamp = parseRotatedName(entry.path)?.stamp;
  return entry.mtimeMs > log.sinceMs && (stamp === 'last' || (stamp === 'inside' && log.hasRotated));
}

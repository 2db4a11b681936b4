import type { InputContext } from '../../../engine/contract/context.js';
import { type UnpackBy, unpackByOf } from '../../../io/read/packing.js';
import type { Checkpoint } from '../checkpoint/format.js';
import { Descriptors, type Located, MAX_OPEN_FILES } from './descriptors.js';
import { type Entry, MovedError, unlessForbidden } from './entry.js';
import { markLastLineEnd } from './last-line-end.js';
import { CLOCK_SLACK_MS, type Listing, list, oldestFirst } from './listing.js';
import { Locator } from './locator.js';
import { type Mark, START } from './mark.js';
import { parseRotatedName } from './names.js';
import { sortByLog } from './owners.js';
import { newLog, restore } from './restore.js';
import type { Targets } from './targets.js';
import { type Log, TrackedFile } from './tracked-file.js';
import { UnknownFiles } from './unknown-files.js';

/** Finished files that a log remembers by name; older ones are known by their time alone. */
const REMEMBERED_FILES = 16;
const MAX_LISTINGS = 8;
/** Some file systems keep times to two seconds. */
const COARSE_CLOCK_MS = 2000;

/** Every file of an input: where it is, which log it belongs to, and how far it was read. */
export class Inventory {
  readonly logs = new Map<string, Log>();
  readonly descriptors: Descriptors;
  matches: Listing['matches'] = new Map();
  readonly #locator: Locator;
  readonly #unknownFiles: UnknownFiles;
  /** Records that another input left in the checkpoint. */
  #foreign: Pick<Checkpoint, 'logs' | 'files'> = { logs: [], files: [] };
  #listedAtMs: number | undefined;
  /** Until the first listing is through: what the files hold is passed over. */
  #startsAtEnd: boolean;
  readonly #unpackBy: UnpackBy;
  /** In a resumed run, the files that the last one read as they are, as `id time`. */
  #verbatim: Set<string> | undefined;
  #precious = new Set<string>();
  #layout = '';
  #rotations = '';

  constructor(
    readonly targets: Targets,
    private readonly isFollowing: boolean,
    context: InputContext<'descriptors' | 'reporter' | 'stages'>,
    private readonly onChange: () => void,
  ) {
    this.#startsAtEnd = isFollowing && targets.input.startsAtEnd;
    this.#unpackBy = isFollowing ? 'content' : unpackByOf(targets.input, context.stages);
    this.descriptors = new Descriptors({
      maxOpen: context.descriptors.takeShare(MAX_OPEN_FILES),
      isPrecious: (id) => this.#precious.has(id),
      unpackBy: (file) => this.#unpackByFor(file),
    });
    this.#locator = new Locator(this.descriptors, context.reporter);
    this.#unknownFiles = new UnknownFiles(this.descriptors, (message) => targets.warnOnce(message));
  }

  get files(): TrackedFile[] {
    return [...this.logs.values()].flatMap((log) => log.files);
  }

  restore(checkpoint: Checkpoint, matches: readonly string[]): void {
    const { logs, foreign } = restore(checkpoint, this.targets, new Set(matches), this.onChange);
    for (const log of logs) this.logs.set(log.path, log);
    this.#foreign = foreign;
    if (checkpoint.listing?.input === this.targets.key) this.#listedAtMs = checkpoint.listing.atMs;
    // Only a checkpoint that is all another input's leaves this the first start.
    if (logs.length > 0 || !checkpoint.listing || this.#listedAtMs !== undefined) this.#startsAtEnd = false;
    const verbatim = this.files.filter((file) => !file.isPacked && file.read.offset > 0);
    if (this.#listedAtMs !== undefined)
      this.#verbatim = new Set(verbatim.map(({ id, mtimeMs }) => `${id} ${mtimeMs}`));
  }

  checkpoint(asRead = false): Checkpoint {
    const input = this.targets.key;
    const logs = [...this.logs.values()];
    const isForeign = ({ log }: { log: string }): boolean => !this.logs.has(log);
    return {
      listing: this.#listedAtMs === undefined ? undefined : { atMs: this.#listedAtMs, input },
      logs: [
        ...logs.map(({ path, sinceMs, naming }) => ({ log: path, sinceMs, input, naming })),
        ...this.#foreign.logs.filter(isForeign),
      ],
      files: [
        ...logs.flatMap((log) => log.files.map((file) => file.record(log, asRead))),
        ...this.#foreign.files.filter(isForeign),
      ],
    };
  }

  /** Brings the inventory in line with the folders. False if they would not hold still: try again soon. */
  async update(): Promise<boolean> {
    try {
      const listing = await this.#locate();
      await this.#admit(listing);
      this.matches = listing.matches;
      this.#listedAtMs = listing.atMs;
      this.#startsAtEnd = false;
      for (const log of this.logs.values()) this.#tidy(log);
      return true;
    } catch (error) {
      if (error instanceof MovedError) return false;
      throw error;
    } finally {
      this.#settleAccounts();
    }
  }

  /** A listing is not atomic, so it is believed only when it agrees with the one before. */
  async #locate(): Promise<Listing> {
    const logs = [...this.logs.values()];
    let missed = new Set<TrackedFile>();
    for (let round = 0; round < MAX_LISTINGS; round++) {
      const listing = list(this.targets, logs, this.#listedAtMs);
      const strays = await this.#locator.byInode(logs, listing);

      const isSearched = logs.every((log) => !log.hasRotated || listing.searched.has(log));
      const isSteady =
        isSearched && this.#rotations === listing.rotations && strays.every(({ file }) => missed.has(file));
      if (isSteady) {
        const isCurrent = (): boolean =>
          list(this.targets, logs, this.#listedAtMs).rotations === listing.rotations;
        if (strays.length > 0) await this.#locator.byContent(strays, logs, listing, isCurrent);
        return listing;
      }
      for (const { file } of strays) file.doubt();
      missed = new Set(strays.map(({ file }) => file));
      this.#rotations = listing.rotations;
    }
    throw new MovedError();
  }

  async #admit(listing: Listing): Promise<void> {
    const { unknown, unclaimed } = sortByLog(this.logs, listing, this.targets.isExcluded);
    this.#unknownFiles.copies.begin([...this.logs.values()]);
    for (const [path, entries] of unknown) {
      const log = this.logs.get(path) ?? newLog(path, historyEndMs(path, entries, this.#listedAtMs));
      // A first pass over files that stand still reads all that the user named, copies or not.
      const isChoosy = this.isFollowing || this.#listedAtMs !== undefined;
      const rotated = isChoosy
        ? await this.#unknownFiles.choose(log, entries, listing)
        : entries.filter((entry) => entry.path !== path && listing.matches.has(entry.path)).sort(oldestFirst);
      if (log.hasRotated) await this.#unknownFiles.reportGaps(log, unclaimed, listing);
      const live = entries.find((entry) => entry.path === path && listing.matches.has(path));
      const isCopy = live && isChoosy && (await this.#isCopy(live, listing).catch(unlessForbidden));
      const files: TrackedFile[] = [];
      for (const entry of live && !isCopy ? [...rotated, live] : rotated)
        files.push(await this.#track(log, entry, listing));
      log.files.push(...files);
      log.sinceMs = Math.max(log.sinceMs, Math.min(log.forgottenMs, listing.atMs));
      log.hasRotated = false;
      if (!isCopy || log.files.length > 0) this.logs.set(path, log);
    }
  }

  async #isCopy(entry: Entry, listing: Listing): Promise<boolean> {
    const { copies } = this.#unknownFiles;
    if (await copies.isPackedCopy(entry, listing)) return true;
    const isNew = !this.logs.has(entry.path) || this.descriptors.isPacked(entry);
    return this.isFollowing && isNew && copies.isInMaking(entry);
  }

  async #track(log: Log, entry: Entry, listing: Listing): Promise<TrackedFile> {
    const isPacked = this.descriptors.isPacked(entry);
    const toEnd = async (): Promise<Mark> =>
      markLastLineEnd(this.descriptors.get(entry), entry.sizeBytes, this.targets.input.encoding);
    const mark = this.#startsAtEnd && !isPacked && (await toEnd().catch(unlessForbidden));
    const file = new TrackedFile(entry, mark || START, this.onChange);
    file.isPacked = isPacked;
    file.observe(entry);
    file.isDoubtful = false;
    file.isRetired = this.#startsAtEnd && isPacked;
    file.hasNews = !file.isRetired;
    const mayBeLive = listing.matches.has(entry.path) && parseRotatedName(entry.path)?.stamp === 'inside';
    file.isRotated = entry.path !== log.path && !mayBeLive;
    // Held open from now on, so that it can be read even if it is deleted before its turn.
    if (this.isFollowing && !isPacked) this.descriptors.tryOpen(entry);
    return file;
  }

  /** A file that the user named may have to pass as it is. What rotation made of one since the last run never does. */
  #unpackByFor({ path, id, mtimeMs }: Located): UnpackBy {
    if (this.#unpackBy === 'content' || this.#verbatim?.has(`${id} ${mtimeMs}`)) return this.#unpackBy;
    const name = this.#verbatim && parseRotatedName(path);
    const isRotated = name && name.stamp !== 'none' && this.logs.has(name.log);
    return isRotated || !this.targets.matches.has(path) ? 'content' : this.#unpackBy;
  }

  #tidy(log: Log): void {
    const isWanted = this.matches.has(log.path);
    if (isWanted) log.matchedAs = this.targets.matchedAs.get(log.path);
    const isSpent = (file: TrackedFile): boolean =>
      file.isRetired && file.watermark.isClear && !this.matches.has(file.path);
    const spent = log.files.filter(isSpent);
    const isOver = !isWanted && spent.length === log.files.length;
    const forgotten = new Set(isOver ? spent : spent.slice(0, -REMEMBERED_FILES));
    for (const file of forgotten) log.sinceMs = Math.max(log.sinceMs, file.mtimeMs);
    for (const file of log.files) {
      if (file.place === 'gone' && file.watermark.pending === 0 && file.orphan.length === 0)
        forgotten.add(file);
      if (file.path === log.path && file.place === 'listed') file.isRotated = !isWanted;
      // Renamed to a name that is followed in its own right, it carries on as that log.
      const home =
        file.place === 'listed' && !file.hasNews && !file.hasPartialLine && this.logs.get(file.path);
      if (home && home !== log && this.matches.has(file.path) && !forgotten.has(file)) {
        forgotten.add(file);
        home.files.push(file);
        file.isRotated = file.isRetired = false;
      }
    }
    const isLive = (file: TrackedFile): number => Number(file.path === log.path && file.place === 'listed');
    const files = log.files.filter((file) => !forgotten.has(file));
    // Copies of an unread file are found after it, and hold what it had before a truncation.
    const unread = files.splice(files.findLastIndex((file) => file.seen.offset > 0) + 1).sort(oldestFirst);
    log.files = [...files, ...unread].sort((a, b) => isLive(a) - isLive(b));
    if (log.files.length === 0 && !isWanted) this.logs.delete(log.path);
  }

  /** Closes what was opened only for a look, and has the checkpoint saved if files came, moved or went. */
  #settleAccounts(): void {
    const { files } = this;
    const active = files.filter((file) => file.place !== 'gone' && !file.isRetired);
    this.descriptors.keepOnly(
      new Set(active.filter((file) => file.hasNews || !file.isPacked).map(({ id }) => id)),
    );
    this.#precious = new Set(
      active.filter((file) => file.place === 'unlisted' || file.isPacked).map(({ id }) => id),
    );
    const layout = [...this.logs.keys(), ...files.map((file) => `${file.id} ${file.path}`)].join('\n');
    if (layout !== this.#layout) this.onChange();
    this.#layout = layout;
  }
}

/**
 * What was rotated before the previous listing, or before the first, is history: it is read only if a
 * pattern names it. The file that is now at `path` never is, however old.
 */
function historyEndMs(path: string, entries: readonly Entry[], listedAtMs: number | undefined): number {
  const limitMs = (listedAtMs ?? Infinity) - CLOCK_SLACK_MS;
  const liveMs = entries.find((entry) => entry.path === path)?.mtimeMs ?? Date.now() - COARSE_CLOCK_MS;
  const history = entries.filter((entry) => entry.path !== path && entry.mtimeMs <= limitMs);
  return history.reduce((latest, entry) => Math.max(latest, entry.mtimeMs), Math.min(limitMs, liveMs - 1));
}

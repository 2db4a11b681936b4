import { statOf } from '../../base/glob.js';
import { canonicalPath } from '../../config/preflight/files.js';
import type { Reporter } from '../report/reporter.js';
import { cutBack, type Found } from './cut-back.js';
import type { Destination } from './destination.js';
import type { FileKeeper, LogFile } from './log-file.js';
import { type OutputRecord, recordOf } from './output-record.js';
import { unshiftFiles } from './rotation.js';

/** How a file ends when a run starts: as a run left it in good order, as a killed one did, or as someone else did. */
export type Ending = 'whole' | 'torn' | 'foreign';

/** Where an exact file's records are kept. */
export interface Journal {
  /** Resolves when they are on disk as they are now. */
  save(): Promise<void>;
  /** Asks for a checkpoint. */
  changed(): void;
}

/** The end of an epoch in the output: a place in a file, and how many records it replaces. */
type Boundary = { record: OutputRecord; replaces: number };

/** More files than any `keep` leaves. Only a checkpoint that a failed branch holds back comes near it. */
const MAX_RECORDS = 1024;

/**
 * The file of an `exactlyOnce` sink. Its records name every byte that it has written past the checkpoint: the first
 * is where the last committed epoch ended, and one more is saved before the first write to each further file.
 */
export class ExactFile implements FileKeeper {
  records: OutputRecord[] = [];
  #journal: Journal | undefined;
  /** Whether a saved record lets the present file be written. */
  #isRecorded = false;
  /** The epoch that has ended, while its end has yet to reach the file. */
  #endedEpoch: number | undefined;
  #boundary: Boundary | undefined;
  #atClose: OutputRecord | undefined;

  /** `mend` makes the end of the file fit to append to; without an `Ending`, as for any other sink. */
  constructor(
    destination: Destination,
    private readonly file: LogFile,
    private readonly mend: (ending?: Ending) => void,
    private readonly context: { reporter: Reporter; followsKill(): boolean },
  ) {
    destination.onEpoch = (epoch) => this.#enter(epoch);
  }

  get path(): string {
    return this.file.path;
  }

  /**
   * Takes the files back to `records`, by steps that a kill at any moment leaves for the next run to finish.
   * With `lostInput`, nothing is cut, since it might not come again.
   */
  async recover(journal: Journal, lostInput: string | undefined): Promise<void> {
    const { file, context } = this;
    const real = canonicalPath(file.path);
    const hasExcess = this.records.some(({ isFinal }) => !isFinal);
    const isKept = hasExcess && lostInput !== undefined;
    const found = cutBack(file.path, this.records, !isKept);
    const isOurs = found.some(({ path }) => path === real);
    const isForeign = found.length > 0 && !isOurs && Boolean(statOf(real)?.size);
    this.#warn(found, isForeign, isKept ? lostInput : undefined);

    const [first] = isKept ? [] : found;
    this.records = first?.path && first.record.length > 0 ? [{ ...first.record, isFinal: true }] : [];
    if (hasExcess) await journal.save();
    if (file.rotation && (hasExcess || context.followsKill()))
      unshiftFiles(real, file.rotation.keep, first?.path);

    file.keeper = this;
    file.reopen();
    await file.write([]);
    this.mend(isForeign ? 'foreign' : isKept ? 'torn' : found.length > 0 ? 'whole' : undefined);
    await file.sync?.();
    this.#journal = journal;
  }

  /** Called as the epoch ends in the input, before anything of the next is published. */
  endEpoch(epoch: number): void {
    this.#endedEpoch = epoch;
    this.#boundary = undefined;
  }

  /** Once all of that epoch is delivered: whether its end is a place in the file. Then `commit` may follow. */
  reachBoundary(): boolean {
    if (this.#endedEpoch !== undefined) this.#markBoundary();
    return this.#boundary !== undefined;
  }

  /** Moves the records on to that place. */
  commit(): void {
    const { record, replaces } = this.#boundary as Boundary;
    this.records.splice(0, replaces, ...(record.length > 0 ? [record] : []));
  }

  beforeWrite(buffers: Buffer[]): Promise<void> | undefined {
    return this.#isRecorded ? undefined : this.#record(buffers);
  }

  switchedFiles(): void {
    this.#isRecorded = false;
    this.#journal?.changed();
  }

  beforeClose(): void {
    this.#atClose = recordOf(this.path, this.file.fd, true);
  }

  /** The first write of the next epoch shows where this one ended. One of no single epoch hides it. */
  #enter(epoch: number): void {
    const ended = this.#endedEpoch;
    if (ended === undefined || epoch === ended) return;
    if (epoch === ended + 1) this.#markBoundary();
    this.#endedEpoch = undefined;
  }

  #markBoundary(): void {
    const record = this.#atClose ?? recordOf(this.path, this.file.fd, !this.#isRecorded);
    // Someone has emptied it, and nothing is left to know it by.
    if (record.length === 0) this.#isRecorded = false;
    this.#endedEpoch = undefined;
    this.#boundary = { record, replaces: this.records.length };
  }

  async #record(upcoming: Buffer[]): Promise<void> {
    await this.file.sync?.();
    this.records.push(recordOf(this.path, this.file.fd, false, upcoming));
    if (this.records.length > MAX_RECORDS && !this.#boundary) this.records.shift();
    this.#isRecorded = true;
    await this.#journal?.save();
  }

  #warn(found: Found[], isForeign: boolean, lostInput: string | undefined): void {
    const { path, rotation } = this.file;
    const warn = (message: string): void => this.context.reporter.warn(message, message);
    // The oldest may have been rotated out.
    const missing = found.slice(-(rotation?.keep ?? Infinity) || found.length).filter((file) => !file.path);
    const repeats = missing.some(({ record }) => !record.isFinal) ? ', so lines may repeat' : '';
    if (isForeign || missing.length > 0) {
      warn(
        `${path} was replaced, shortened or moved away since the checkpoint; it is appended to, and not cut back${repeats}`,
      );
    }
    if (lostInput !== undefined)
      warn(
        `${path} is not cut back, since what came from ${lostInput} cannot be read again; lines may repeat`,
      );
  }
}

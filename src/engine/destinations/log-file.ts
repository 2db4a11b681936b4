import {
  constants,
  existsSync,
  fdatasync,
  fstatSync,
  ftruncateSync,
  mkdirSync,
  openSync,
  realpathSync,
  writeSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { promisify } from 'node:util';
import { totalBytes } from '../../base/buffers.js';
import { codeOf } from '../../base/error.js';
import { syncFolder, syncFolders } from '../../base/sync-folder.js';
import { canonicalPath } from '../../config/preflight/files.js';
import { NEWLINE, NEWLINE_BYTES } from '../flow/batch.js';
import { type Device, descriptorDevice } from './device.js';
import { type Rotation, shiftFiles } from './rotation.js';
import { endsInTornLine, wholeLength, wholeMembersSize } from './torn.js';

/** Keeps track of which bytes go into which file. It may read the file, from the next time that it is opened. */
export interface FileKeeper {
  /** The write waits for what this returns. */
  beforeWrite(buffers: Buffer[]): Promise<void> | undefined;
  switchedFiles(): void;
  beforeClose(): void;
}

/** A regular file that is appended to, and is reopened and rotated only between lines. */
export class LogFile implements Device {
  rotation: Rotation | undefined;
  /** Each buffer is a gzip member: the file may end after any of them, and never inside one. */
  holdsMembers = false;
  /** Called when the bytes have gone on in another file. */
  onSwitch: (() => void) | undefined;
  keeper: FileKeeper | undefined;
  readonly sync?: () => Promise<void>;
  #fd = -1;
  #device: Device;
  #sizeBytes = 0;
  #midLine = false;
  #reopenWanted = false;
  #isClosed = false;
  #hasUnsyncedData = false;
  /** The folder that holds the file's name, until that is on disk. */
  #unsyncedFolder: string | undefined;
  #syncedFolder: string | undefined;
  #synced = Promise.resolve();

  constructor(
    readonly path: string,
    private readonly deadline: AbortSignal,
    syncs = false,
  ) {
    if (syncs) this.sync = () => this.#sync();
    this.#device = this.#open();
  }

  get fd(): number {
    return this.#fd;
  }

  get isEmpty(): boolean {
    return this.#sizeBytes === 0;
  }

  truncate(): void {
    ftruncateSync(this.#fd);
    this.#sizeBytes = 0;
  }

  /** Ends a last line that was left without its newline, unless the file is not text. */
  mendLastLine(): void {
    if (this.#sizeBytes > 0 && endsInTornLine(this.path, this.#sizeBytes)) {
      this.#sizeBytes += writeSync(this.#fd, NEWLINE_BYTES);
    }
  }

  /** Removes a gzip member that a killed run left unfinished. No checkpoint has passed what it held. */
  mendLastMember(): void {
    this.#sizeBytes = wholeMembersSize(this.path, this.#sizeBytes);
    ftruncateSync(this.#fd, this.#sizeBytes);
  }

  /** Takes effect at the next line boundary that a `write`, even an empty one, reaches. */
  reopen(): void {
    this.#reopenWanted = true;
  }

  async write(buffers: Buffer[]): Promise<void> {
    if (!this.#reopenWanted && totalBytes(buffers) <= this.#roomBytes()) return this.#append(buffers);
    await this.#switchIfDue(0);
    for (const buffer of buffers) {
      for (let rest = buffer; rest.length > 0; ) {
        await this.#switchIfDue(this.#firstBoundary(rest));
        const length = this.#nextStop(rest);
        await this.#append([rest.subarray(0, length)]);
        rest = rest.subarray(length);
      }
    }
    await this.#switchIfDue(0);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    try {
      this.keeper?.beforeClose();
    } finally {
      await this.#device.close();
    }
  }

  /** One at a time. After a failure all fail: the system may have dropped the pages, and would not say so again. */
  #sync(): Promise<void> {
    this.#synced = this.#synced.then(async () => {
      const [hasData, folder] = [this.#hasUnsyncedData, this.#unsyncedFolder];
      this.#hasUnsyncedData = false;
      this.#unsyncedFolder = undefined;
      if (hasData) await promisify(fdatasync)(this.#fd);
      if (folder === undefined) return;
      await (folder === this.#syncedFolder ? syncFolder : syncFolders)(folder);
      this.#syncedFolder = folder;
    });
    return this.#synced;
  }

  #roomBytes(): number {
    return (this.rotation?.bytes ?? Number.POSITIVE_INFINITY) - this.#sizeBytes;
  }

  #firstBoundary(bytes: Buffer): number {
    return (!this.holdsMembers && bytes.indexOf(NEWLINE) + 1) || bytes.length;
  }

  /** How much can be written before the file may have to be switched. */
  #nextStop(bytes: Buffer): number {
    const roomBytes = this.#roomBytes();
    if (this.#reopenWanted || this.holdsMembers || roomBytes <= 0) return this.#firstBoundary(bytes);
    if (bytes.length <= roomBytes) return bytes.length;
    return bytes.lastIndexOf(NEWLINE, roomBytes - 1) + 1 || this.#firstBoundary(bytes);
  }

  async #switchIfDue(nextBytes: number): Promise<void> {
    if (this.#midLine) return;
    if (this.#reopenWanted) await this.#switchFile();
    if (this.rotation && nextBytes > 0 && nextBytes > this.#roomBytes()) {
      // Another program may have truncated the file since its size was taken.
      this.#sizeBytes = fstatSync(this.#fd).size;
      if (this.#sizeBytes === 0 || nextBytes <= this.#roomBytes()) return;
      await this.#switchFile(this.rotation);
    }
  }

  async #switchFile(rotation?: Rotation): Promise<void> {
    await this.sync?.();
    if (this.#isClosed) return;
    if (rotation && existsSync(this.path)) shiftFiles(realpathSync(this.path), rotation.keep);
    const old = this.#device;
    const oldInode = fstatSync(this.#fd).ino;
    this.#reopenWanted = false;
    this.#device = this.#open();
    if (fstatSync(this.#fd).ino !== oldInode) {
      this.onSwitch?.();
      this.keeper?.switchedFiles();
    }
    await old.close();
  }

  async #append(buffers: Buffer[]): Promise<void> {
    const last = buffers.at(-1);
    if (!last) return;
    if (this.keeper) await this.keeper.beforeWrite(buffers);
    // A run past its deadline closes the file without waiting, and the descriptor may be another's by now.
    if (this.#isClosed) throw new Error('the file is closed');
    const beforeBytes = fstatSync(this.#fd).size;
    try {
      await this.#device.write(buffers);
    } catch (error) {
      this.#takeBack(beforeBytes, buffers);
      throw error;
    }
    this.#hasUnsyncedData = true;
    this.#midLine = !this.holdsMembers && last.at(-1) !== NEWLINE;
    this.#sizeBytes += totalBytes(buffers);
  }

  /** Removes the unfinished end of a failed write, which would be glued to the next run's or spoil a gzip file. */
  #takeBack(beforeBytes: number, buffers: Buffer[]): void {
    try {
      const writtenBytes = fstatSync(this.#fd).size - beforeBytes;
      // Otherwise another program has changed the file too.
      if (writtenBytes < 0 || writtenBytes >= totalBytes(buffers)) return;
      const wholeBytes = wholeLength(buffers, writtenBytes, this.holdsMembers);
      ftruncateSync(this.#fd, beforeBytes + wholeBytes);
      if (wholeBytes === 0 && this.#midLine) this.mendLastLine();
    } catch {
      // The write's own error is the one to report.
    }
  }

  #open(): Device {
    const access = this.keeper ? constants.O_RDWR : constants.O_WRONLY;
    this.#fd = openWithFolder(this.path, access | constants.O_CREAT | constants.O_APPEND);
    this.#sizeBytes = fstatSync(this.#fd).size;
    // What an earlier run wrote, or what is mended now, may be in memory still.
    this.#hasUnsyncedData = this.#sizeBytes > 0;
    if (this.sync) this.#unsyncedFolder = dirname(canonicalPath(this.path));
    return descriptorDevice(this.#fd, this.deadline);
  }
}

function openWithFolder(path: string, flags: number): number {
  try {
    return openSync(path, flags);
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error;
    mkdirSync(dirname(path), { recursive: true });
    return openSync(path, flags);
  }
}

import {
  closeSync,
  constants,
  existsSync,
  fstatSync,
  ftruncateSync,
  mkdirSync,
  openSync,
  readSync,
  realpathSync,
  renameSync,
  rmSync,
  writeSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { totalBytes } from '../../workers/sinks/buffers.js';
import { NEWLINE, NEWLINE_BYTES } from '../flow/batch.js';
import { type Device, descriptorDevice } from './device.js';

export interface Rotation {
  bytes: number;
  keep: number;
}

const SNIFF_BYTES = 4096;

/** A regular file that is appended to, and is reopened and rotated only between lines. */
export class LogFile implements Device {
  rotation: Rotation | undefined;
  /** Each buffer is a gzip member: the file may end after any of them, and never inside one. */
  holdsMembers = false;
  readonly #path: string;
  readonly #deadline: AbortSignal;
  #fd = -1;
  #device: Device;
  #sizeBytes = 0;
  #midLine = false;
  #reopenWanted = false;

  constructor(path: string, deadline: AbortSignal) {
    this.#path = path;
    this.#deadline = deadline;
    this.#device = this.#open();
  }

  get fd(): number {
    return this.#fd;
  }

  truncate(): void {
    ftruncateSync(this.#fd);
    this.#sizeBytes = 0;
  }

  /** Ends a last line that was left without its newline, unless the file is not text. */
  mendLastLine(): void {
    if (this.#sizeBytes > 0 && endsInTornLine(this.#path, this.#sizeBytes)) {
      this.#sizeBytes += writeSync(this.#fd, NEWLINE_BYTES);
    }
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

  close(): Promise<void> {
    return this.#device.close();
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
      if (existsSync(this.#path)) shiftFiles(realpathSync(this.#path), this.rotation.keep);
      await this.#switchFile();
    }
  }

  async #switchFile(): Promise<void> {
    const old = this.#device;
    this.#reopenWanted = false;
    this.#device = this.#open();
    await old.close();
  }

  async #append(buffers: Buffer[]): Promise<void> {
    const last = buffers.at(-1);
    if (!last) return;
    this.#midLine = !this.holdsMembers && last.at(-1) !== NEWLINE;
    this.#sizeBytes += totalBytes(buffers);
    await this.#device.write(buffers);
  }

  #open(): Device {
    mkdirSync(dirname(this.#path), { recursive: true });
    this.#fd = openSync(this.#path, constants.O_WRONLY | constants.O_CREAT | constants.O_APPEND);
    this.#sizeBytes = fstatSync(this.#fd).size;
    return descriptorDevice(this.#fd, this.#deadline);
  }
}

/** `path` becomes `path.1`, that becomes `path.2`, and so on; `path.KEEP` is overwritten. */
function shiftFiles(path: string, keep: number): void {
  if (keep === 0) {
    rmSync(path);
    return;
  }
  let free = 1;
  while (free < keep && existsSync(`${path}.${free}`)) free += 1;
  for (; free > 1; free -= 1) renameSync(`${path}.${free - 1}`, `${path}.${free}`);
  renameSync(path, `${path}.1`);
}

function endsInTornLine(path: string, sizeBytes: number): boolean {
  let fd: number;
  try {
    fd = openSync(path, 'r');
  } catch {
    return false;
  }
  const readAt = (position: number): Buffer => {
    const bytes = Buffer.alloc(SNIFF_BYTES);
    return bytes.subarray(0, readSync(fd, bytes, 0, bytes.length, position));
  };
  const [head, tail] = [readAt(0), readAt(Math.max(0, sizeBytes - SNIFF_BYTES))];
  closeSync(fd);
  // Compressed and other binary formats have a NUL in their first bytes.
  return tail.at(-1) !== NEWLINE && !head.includes(0);
}

import { closeSync, fstatSync, readSync } from 'node:fs';
import type { Gunzip } from 'node:zlib';
import { lazy } from '../../../base/lazy.js';
import { copyBytes } from '../../../core/ring/copy.js';
import { NO_BYTES } from '../../../engine/flow/batch.js';
import type { Content } from './content.js';

const INPUT_BYTES = 64 * 1024;
const OUTPUT_BYTES = 256 * 1024;
/** A read this far behind the last one is served from memory; an earlier one unpacks from the start. */
const BEHIND_BYTES = 4 * 1024 * 1024;

/** A gzip file read by unpacked offset, so that it resumes like the plain file it once was. */
export class GzipContent implements Content {
  damage: string | undefined;
  #gunzip: Gunzip | undefined;
  #packedOffset = 0;
  #isEnded = false;
  #wake: (() => void) | undefined;
  /** The unpacked bytes from `#start` to `#end`. */
  #chunks: Buffer[] = [];
  #start = 0;
  #end = 0;
  #first = NO_BYTES;
  /** Node withholds the output of a write that meets damage. So that piece is written again, byte by byte. */
  #damagedFrom = Infinity;

  /** The first `firstBytes` are kept, for a reader that keeps coming back to them. */
  constructor(
    readonly fd: number,
    private readonly firstBytes: number,
  ) {}

  async read(target: Buffer, offset: number): Promise<number> {
    if (offset + target.length <= this.#first.length) return this.#first.copy(target, 0, offset);
    if (offset < this.#start) this.#rewind();
    await this.#unpackTo(offset + target.length, offset);
    let filled = 0;
    let at = this.#start;
    for (const chunk of this.#chunks) {
      const part = chunk.subarray(Math.max(0, offset - at), Math.max(0, offset + target.length - at));
      copyBytes(part, target, filled);
      filled += part.length;
      at += chunk.length;
    }
    return filled;
  }

  async sizeBytes(): Promise<number> {
    await this.#unpackTo(Infinity, Infinity);
    return this.#end;
  }

  close(): void {
    this.#gunzip?.destroy();
    closeSync(this.fd);
  }

  async #unpackTo(end: number, keepFrom: number): Promise<void> {
    // It was still being written when its end was met.
    if (this.#gunzip?.writableEnded && fstatSync(this.fd).size > this.#packedOffset) this.#rewind();
    while (this.#end < end && !this.#isEnded) {
      this.#gunzip ??= this.#open();
      const gunzip = this.#gunzip;
      const input = Buffer.allocUnsafe(this.#nextInputBytes());
      const count = readSync(this.fd, input, 0, input.length, this.#packedOffset);
      this.#packedOffset += count;
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
        // Input is left over where a zero follows a member, and then the stream ends.
        const onWritten = (error?: Error | null): void => {
          if (!error && gunzip.bytesWritten === this.#packedOffset) resolve();
        };
        if (count === 0) gunzip.end();
        else gunzip.write(input.subarray(0, count), onWritten);
      });
      const isPadded = this.#isEnded && !this.damage && !gunzip.writableEnded;
      if (isPadded && hasDataFrom(this.fd, gunzip.bytesWritten)) this.damage = 'more data follows its end';
      const limit = Math.min(keepFrom, this.#end) - BEHIND_BYTES;
      while (this.#chunks[0] && this.#start + this.#chunks[0].length < limit) {
        this.#start += this.#chunks.shift()?.length ?? 0;
      }
    }
  }

  #nextInputBytes(): number {
    const gapBytes = this.#damagedFrom - this.#packedOffset;
    if (gapBytes > 0) return Math.min(gapBytes, INPUT_BYTES);
    return gapBytes > -INPUT_BYTES ? 1 : INPUT_BYTES;
  }

  #open(): Gunzip {
    const gunzip = lazy<typeof import('node:zlib')>('node:zlib').createGunzip({ chunkSize: OUTPUT_BYTES });
    const finish = (error?: NodeJS.ErrnoException): void => {
      if (this.#gunzip !== gunzip) return;
      this.damage = error?.message;
      this.#isEnded = true;
      if (error?.code === 'Z_DATA_ERROR' && this.#damagedFrom === Infinity) {
        this.#damagedFrom = gunzip.bytesWritten;
        this.#rewind();
      }
      this.#wake?.();
    };
    gunzip.on('data', (chunk: Buffer) => {
      if (this.#gunzip !== gunzip) return;
      if (this.#end === this.#first.length && this.#end < this.firstBytes)
        this.#first = Buffer.concat([this.#first, chunk]);
      this.#chunks.push(chunk);
      this.#end += chunk.length;
    });
    return gunzip.on('end', finish).on('error', finish);
  }

  #rewind(): void {
    this.#gunzip?.destroy();
    this.#gunzip = this.damage = undefined;
    this.#chunks = [];
    this.#packedOffset = this.#start = this.#end = 0;
    this.#isEnded = false;
  }
}

/** Whether anything but zeros, with which archivers pad a file, lies at or past `offset`. */
function hasDataFrom(fd: number, offset: number): boolean {
  const bytes = Buffer.allocUnsafe(INPUT_BYTES);
  const zeros = Buffer.alloc(INPUT_BYTES);
  for (let at = offset, count = 1; count > 0; at += count) {
    count = readSync(fd, bytes, 0, bytes.length, at);
    if (bytes.compare(zeros, 0, count, 0, count) !== 0) return true;
  }
  return false;
}

/** Whether the gzip trailer gives this size, which saves unpacking the file to learn it. */
export function trailerSays(content: Content, sizeBytes: number): boolean {
  const trailer = Buffer.alloc(4);
  readSync(content.fd, trailer, 0, 4, Math.max(0, fstatSync(content.fd).size - 4));
  return trailer.readUInt32LE() === sizeBytes % 2 ** 32;
}

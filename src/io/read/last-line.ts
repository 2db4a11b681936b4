// A stop falls anywhere in the input. Half a line would pass for a whole one, and slip through a redaction.
import { readSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../../base/error.js';
import { NO_BYTES } from '../../engine/flow/batch.js';
import { SAMPLE_BYTES } from '../../engine/flow/encoding.js';
import { textOf } from './text.js';

const MAX_REST_BYTES = 1_048_576;
/** How long a pipe's writer has to finish its line. */
const PATIENCE_MS = 200;
const POLL_MS = 5;
/** The longest line end. */
const EDGE_BYTES = 4;
const UNSEEN = 0xff;

/** Puts the input's next byte into `byte`, and gives 0 if there is none. */
export type ReadByte = (byte: Buffer) => number | Promise<number>;

/** Watches an input go by, to finish the line in which it is stopped. */
export class LastLine {
  #head = NO_BYTES;
  /** The last bytes. One that was not seen is part of no line end. */
  readonly #tail = Buffer.alloc(EDGE_BYTES, UNSEEN);
  #length = 0;

  constructor(private readonly codePage: string | undefined) {}

  see(bytes: Buffer): void {
    if (this.#length < SAMPLE_BYTES)
      this.#head = Buffer.concat([this.#head, bytes.subarray(0, SAMPLE_BYTES)]);
    for (let at = 0, from = bytes.length - EDGE_BYTES; at < EDGE_BYTES; at++, from++)
      this.#tail[at] = (from < 0 ? this.#tail[EDGE_BYTES + from] : bytes[from]) as number;
    this.#length += bytes.length;
  }

  /** Counts bytes of a regular file that were delivered without being read. */
  skip(length: number, fd: number): void {
    if (length === 0) return;
    const head = Buffer.alloc(SAMPLE_BYTES);
    if (this.#length === 0) this.#head = head.subarray(0, readSync(fd, head, 0, SAMPLE_BYTES, 0));
    this.#tail.fill(UNSEEN);
    this.#length += length;
  }

  /** The rest of the line, byte by byte, so that the input's next reader starts at the next line. */
  async rest(read: ReadByte): Promise<Buffer> {
    const rest = Buffer.allocUnsafe(MAX_REST_BYTES);
    const { newline } = textOf(this.#head, this.codePage, false);
    let length = 0;
    while (this.#isOpen(newline) && length < rest.length) {
      const byte = rest.subarray(length, length + 1);
      if ((await read(byte)) === 0) break;
      this.see(byte);
      length += 1;
    }
    return rest.subarray(0, length);
  }

  #isOpen(newline: Buffer): boolean {
    const isEnded =
      this.#length % newline.length === 0 && this.#tail.subarray(-newline.length).equals(newline);
    return this.#length > 0 && !isEnded;
  }
}

/** Reads from a descriptor's position. One that does not block is waited for, but not for long. */
export function bytesOf(fd: number): ReadByte {
  let waitedMs = 0;
  return async (byte) => {
    for (; ; waitedMs += POLL_MS) {
      try {
        return readSync(fd, byte, 0, 1, null);
      } catch (error) {
        if (codeOf(error) !== 'EAGAIN' || waitedMs >= PATIENCE_MS) return 0;
      }
      await sleep(POLL_MS);
    }
  };
}

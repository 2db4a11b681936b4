import { lazy } from '../../base/lazy.js';
import { ownCopy } from '../../core/ring/copy.js';
import { Batch } from './batch.js';
import type { Branch } from './branch.js';

interface ByteOrderMark {
  bytes: Buffer;
  /** Nothing for UTF-8. */
  encoding: string | undefined;
}

export const UTF8_MARK: Buffer = Buffer.from([0xef, 0xbb, 0xbf]);
/** Longest first, as the UTF-32 mark begins with the UTF-16 one. */
const MARKS: readonly ByteOrderMark[] = [
  { bytes: Buffer.from([0xff, 0xfe, 0, 0]), encoding: 'utf-32le' },
  { bytes: Buffer.from([0, 0, 0xfe, 0xff]), encoding: 'utf-32be' },
  { bytes: UTF8_MARK, encoding: undefined },
  { bytes: Buffer.from([0xff, 0xfe]), encoding: 'utf-16le' },
  { bytes: Buffer.from([0xfe, 0xff]), encoding: 'utf-16be' },
];

export function byteOrderMarkOf(start: Buffer): ByteOrderMark | undefined {
  return MARKS.find(({ bytes }) => startsWith(start, bytes));
}

/**
 * Gives line stages UTF-8 without a byte-order mark. A mark at the start of the stream, or of each file,
 * decides the encoding; without one it is the configured code page, or the bytes pass untouched.
 */
export class Decoder implements Branch {
  /** The first bytes of a file, while they may yet turn out to be a mark; nothing once that is decided. */
  #opening: Batch[] | undefined = [];
  #decoding: Transcoder | undefined;
  #startsFile = false;
  #source: string | undefined;

  constructor(
    private readonly inner: Branch,
    private readonly codePage: string | undefined,
  ) {}

  get open(): boolean {
    return this.inner.open;
  }

  write(batch: Batch): void {
    if (batch.startsFile) this.#finishFile();
    this.#source = batch.source;
    if (!this.#opening) {
      this.#pass(batch);
      return;
    }
    const start = Buffer.concat([...this.#opening.map((part) => part.bytes), batch.bytes.subarray(0, 4)]);
    if (MARKS.some((mark) => start.length < mark.bytes.length && startsWith(mark.bytes, start))) {
      this.#opening.push(batch.detach(ownCopy([batch.bytes])));
      batch.done();
    } else {
      this.#decide([...this.#opening, batch], start);
    }
  }

  async end(): Promise<void> {
    this.#finishFile();
    await this.inner.end();
  }

  #decide(batches: Batch[], start: Buffer): void {
    const mark = byteOrderMarkOf(start);
    const encoding = mark ? mark.encoding : this.codePage;
    const isUtf8 = encoding === undefined || /^utf-?8$/i.test(encoding);
    this.#decoding = isUtf8 ? undefined : createTranscoder(encoding, false);
    this.#opening = undefined;
    let skipBytes = mark?.bytes.length ?? 0;
    for (const batch of batches) {
      if (skipBytes < batch.bytes.length) this.#pass(batch.derive(batch.bytes.subarray(skipBytes)));
      skipBytes = Math.max(0, skipBytes - batch.bytes.length);
      batch.done();
    }
  }

  #finishFile(): void {
    if (this.#opening?.length)
      this.#decide(this.#opening, Buffer.concat(this.#opening.map((part) => part.bytes)));
    const rest = this.#decoding?.end();
    if (rest?.length) this.#emit(new Batch(rest).from(this.#source));
    this.#decoding = undefined;
    this.#opening = [];
    this.#startsFile = true;
  }

  #pass(batch: Batch): void {
    this.#emit(this.#decoding ? Batch.join(this.#decoding.write(batch.bytes), [batch]) : batch);
  }

  #emit(batch: Batch): void {
    batch.startsFile = this.#startsFile;
    this.#startsFile = false;
    this.inner.write(batch);
  }
}

function startsWith(bytes: Buffer, prefix: Buffer): boolean {
  return bytes.subarray(0, prefix.length).equals(prefix);
}

export interface Transcoder {
  write(bytes: Buffer): Buffer;
  /** What stands for a character that was left unfinished. */
  end(): Buffer;
}

/** Turns consecutive pieces of text, cut anywhere, into UTF-8. */
export function createTranscoder(encoding: string, stripBOM: boolean): Transcoder {
  const decoder = lazy<typeof import('iconv-lite')>('iconv-lite').getDecoder(encoding, { stripBOM });
  let held = '';
  return {
    write(bytes: Buffer): Buffer {
      const text = held + decoder.write(bytes);
      // The big-endian decoder hands out half a surrogate pair if a piece ends there.
      held = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
      return Buffer.from(text.slice(0, text.length - held.length));
    },
    end: () => Buffer.from(held + (decoder.end() ?? '')),
  };
}

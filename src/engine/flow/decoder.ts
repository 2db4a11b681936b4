import { lazy } from '../../base/lazy.js';
import { ownCopy } from '../../core/ring/copy.js';
import { Batch, NO_BYTES } from './batch.js';
import type { Branch } from './branch.js';
import {
  encodingOf,
  holeBytesOf,
  isEnoughToTell,
  MIN_LEADING_HOLE_BYTES,
  SAMPLE_BYTES,
  zerosFrom,
} from './encoding.js';
import { HoleFilter } from './holes.js';

/**
 * Gives line stages UTF-8 without a byte-order mark or holes. The start of the stream, or of each file, decides
 * the encoding; UTF-8 passes untouched.
 */
export class Decoder implements Branch {
  readonly #inner: Branch;
  /** The first bytes of a file, while they are too few to tell its encoding; nothing once that is decided. */
  #opening: Batch[] | undefined = [];
  #followsHole = false;
  #decoding: Transcoder | undefined;
  #startsFile = false;
  #source: string | undefined;

  constructor(
    inner: Branch,
    private readonly codePage: string | undefined,
  ) {
    this.#inner = new HoleFilter(inner);
  }

  get open(): boolean {
    return this.#inner.open;
  }

  write(batch: Batch): void {
    if (batch.startsFile) this.#finishFile();
    this.#source = batch.source;
    if (this.#opening) this.#open(this.#opening, batch);
    else this.#pass(batch);
  }

  async end(): Promise<void> {
    this.#finishFile();
    await this.#inner.end();
  }

  #open(opening: Batch[], batch: Batch): void {
    const heldBytes = opening.reduce((sum, part) => sum + part.bytes.length, 0);
    const isAllZeros = opening.every(({ bytes }) => zerosFrom(bytes, 0) === bytes.length);
    const zeroBytes = isAllZeros ? heldBytes + zerosFrom(batch.bytes, 0) : 0;
    // A hole may be gigabytes long, so all of it goes at once but for what may belong to a character.
    const holeBytes = zeroBytes - (zeroBytes % MIN_LEADING_HOLE_BYTES);
    this.#followsHole ||= holeBytes > 0;
    const parts = without(holeBytes, [...opening, batch]);
    if (isEnoughToTell(sampleOf(parts))) {
      this.#decide(parts);
      return;
    }
    const last = parts.pop();
    this.#opening = last ? [...parts, last.detach(ownCopy([last.bytes]))] : [];
    last?.done();
  }

  #decide(parts: Batch[]): void {
    const sample = sampleOf(parts);
    const holeBytes = this.#followsHole ? holeBytesOf(sample, this.codePage) : 0;
    const { name, mark } = encodingOf(sample.subarray(holeBytes), this.codePage);
    const isUtf8 = name === undefined || /^utf-?8$/i.test(name);
    this.#decoding = isUtf8 ? undefined : createTranscoder(name, false);
    this.#opening = undefined;
    // Zeros alone are the end of the hole.
    const isEmpty = this.#followsHole && zerosFrom(sample, 0) === sample.length;
    for (const part of without(isEmpty ? sample.length : holeBytes + mark.length, parts)) this.#pass(part);
  }

  #finishFile(): void {
    if (this.#opening?.length) this.#decide(this.#opening);
    const rest = this.#decoding?.end();
    if (rest?.length) this.#emit(new Batch(rest).from(this.#source));
    this.#decoding = undefined;
    this.#opening = [];
    this.#followsHole = false;
    this.#startsFile = true;
  }

  #pass(batch: Batch): void {
    this.#emit(this.#decoding ? Batch.join(this.#decoding.write(batch.bytes), [batch]) : batch);
  }

  #emit(batch: Batch): void {
    batch.startsFile = this.#startsFile;
    this.#startsFile = false;
    this.#inner.write(batch);
  }
}

function sampleOf(parts: readonly Batch[]): Buffer {
  const starts = parts.map(({ bytes }) => bytes.subarray(0, SAMPLE_BYTES));
  return starts.length > 1 ? Buffer.concat(starts) : (starts[0] ?? NO_BYTES);
}

/** Takes over the batches, and gives what is left of them past their first bytes. */
function without(skipBytes: number, batches: readonly Batch[]): Batch[] {
  let leftBytes = skipBytes;
  return batches.flatMap((batch) => {
    const rest = leftBytes < batch.bytes.length ? [batch.derive(batch.bytes.subarray(leftBytes))] : [];
    leftBytes = Math.max(0, leftBytes - batch.bytes.length);
    batch.done();
    return rest;
  });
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

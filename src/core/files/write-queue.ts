import { Buffer } from 'node:buffer';
import { isAnyArrayBuffer } from 'node:util/types';

export type WriteCallback = (error?: Error | null) => void;

/** Longer strings are encoded one by one: joining them saves nothing. */
const JOIN_LIMIT_CHARACTERS = 16 * 1024;

/** What was written while the file was busy, to go out in one call. */
export class WriteQueue {
  /** Bytes, with text counted by its characters. */
  size = 0;
  callbacks: WriteCallback[] = [];
  #buffers: Buffer[] = [];
  /** Short strings in a row are joined and encoded together. */
  #text = '';

  add(chunk: unknown, encoding: BufferEncoding | undefined): void {
    if (
      typeof chunk === 'string' &&
      (!encoding || encoding === 'utf8') &&
      chunk.length < JOIN_LIMIT_CHARACTERS
    ) {
      if (this.#text.length >= JOIN_LIMIT_CHARACTERS) this.#encodeText();
      this.#text += chunk;
      this.size += chunk.length;
      return;
    }
    const buffer = toBuffer(chunk, encoding);
    if (buffer.length === 0) return;
    this.#encodeText();
    this.#buffers.push(buffer);
    this.size += buffer.length;
  }

  takeBuffers(): Buffer[] {
    this.#encodeText();
    const buffers = this.#buffers;
    this.#buffers = [];
    this.size = 0;
    return buffers;
  }

  #encodeText(): void {
    if (this.#text === '') return;
    this.#buffers.push(Buffer.from(this.#text));
    this.#text = '';
  }
}

export function toBuffer(chunk: unknown, encoding: BufferEncoding | undefined): Buffer {
  if (chunk instanceof Buffer) return chunk;
  if (typeof chunk === 'string') return Buffer.from(chunk, encoding);
  if (ArrayBuffer.isView(chunk)) return Buffer.from(chunk.buffer, chunk.byteOffset, chunk.byteLength);
  if (isAnyArrayBuffer(chunk)) return Buffer.from(chunk);
  throw new TypeError(`a file takes strings and binary data, not ${chunk === null ? 'null' : typeof chunk}`);
}

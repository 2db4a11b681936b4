import { NO_BYTES } from '../../engine/flow/batch.js';

const MARKS = [
  { encoding: 'utf-8', bytes: Buffer.of(0xef, 0xbb, 0xbf) },
  { encoding: 'utf-16le', bytes: Buffer.of(0xff, 0xfe) },
  { encoding: 'utf-16be', bytes: Buffer.of(0xfe, 0xff) },
] as const;

/** The byte-order mark that `bytes` begin with. */
export function markOf(bytes: Uint8Array): (typeof MARKS)[number] | undefined {
  if ((bytes[0] ?? 0) < 0xef) return undefined;
  return MARKS.find((mark) => mark.bytes.equals(bytes.subarray(0, mark.bytes.length)));
}

/**
 * Takes the byte-order mark off one sender's text, and turns UTF-16 into UTF-8. That cannot be left to
 * the line stages: by then the text is mixed with that of other senders.
 */
export class BomDecoder {
  /** The first bytes, for as long as they may still turn out to be a mark. */
  #head: Buffer | undefined = NO_BYTES;
  #utf16: InstanceType<typeof TextDecoder> | undefined;

  write(chunk: Buffer): Buffer {
    const bytes = this.#head ? this.#sniff(this.#head, chunk) : chunk;
    return this.#utf16 ? Buffer.from(this.#utf16.decode(bytes, { stream: true })) : bytes;
  }

  end(): Buffer {
    return this.#utf16 ? Buffer.from(this.#utf16.decode()) : (this.#head ?? NO_BYTES);
  }

  #sniff(head: Buffer, chunk: Buffer): Buffer {
    const bytes = head.length > 0 ? Buffer.concat([head, chunk]) : chunk;
    const mark = markOf(bytes);
    if (!mark && MARKS.some((each) => bytes.equals(each.bytes.subarray(0, bytes.length)))) {
      this.#head = bytes;
      return NO_BYTES;
    }
    this.#head = undefined;
    if (mark && mark.encoding !== 'utf-8') this.#utf16 = new TextDecoder(mark.encoding, { ignoreBOM: true });
    return bytes.subarray(mark?.bytes.length ?? 0);
  }
}

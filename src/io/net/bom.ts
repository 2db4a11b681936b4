import { NEWLINE, NO_BYTES } from '../../engine/flow/batch.js';
import { createTranscoder, type Transcoder } from '../../engine/flow/decoder.js';
import { type Encoding, encodingOf, isEnoughToTell, SAMPLE_BYTES } from '../../engine/flow/encoding.js';

const MAX_MARK_BYTES = 4;
/** Every mark but that of UTF-32BE begins with this or a higher byte. */
const LEAST_MARK_BYTE = 0xef;

/** The encoding whose byte-order mark `bytes` begin with. */
export function markOf(bytes: Buffer): Encoding | undefined {
  if (bytes[0] !== 0 && (bytes[0] ?? 0) < LEAST_MARK_BYTE) return undefined;
  const encoding = encodingOf(bytes, 'utf-8');
  return encoding.mark.length > 0 ? encoding : undefined;
}

/**
 * Takes the byte-order mark off one sender's text, and turns UTF-16 and UTF-32 into UTF-8. That cannot be left to
 * the line stages: by then the text is mixed with that of other senders.
 */
export class BomDecoder {
  /** The first bytes, for as long as they do not show the encoding. */
  #head: Buffer | undefined = NO_BYTES;
  #transcoder: Transcoder | undefined;

  /** With `mayGuess`, they are known without a mark too. */
  constructor(private readonly mayGuess: boolean) {}

  get heldBytes(): number {
    return this.#head?.length ?? 0;
  }

  write(chunk: Buffer): Buffer {
    if (!this.#head) return this.#decode(chunk);
    this.#head = this.#head.length > 0 ? Buffer.concat([this.#head, chunk]) : chunk;
    return this.#showsEncoding(this.#head) ? this.#decide(this.#head) : NO_BYTES;
  }

  end(): Buffer {
    const rest = this.#head ? this.#decide(this.#head) : NO_BYTES;
    return this.#transcoder ? Buffer.concat([rest, this.#transcoder.end()]) : rest;
  }

  #showsEncoding(head: Buffer): boolean {
    const hasNewline = head.includes(NEWLINE);
    if (head.length < MAX_MARK_BYTES && (head[0] ?? 0) >= LEAST_MARK_BYTE) return hasNewline && !markOf(head);
    if (markOf(head) || !this.#guesses(head) || head.length >= SAMPLE_BYTES) return true;
    // Nothing could be passed on before a newline anyway.
    return hasNewline && isEnoughToTell(head);
  }

  #decide(head: Buffer): Buffer {
    const encoding = this.#guesses(head) ? encodingOf(head, undefined) : markOf(head);
    this.#head = undefined;
    if (encoding?.name) this.#transcoder = createTranscoder(encoding.name, false);
    return this.#decode(head.subarray(encoding?.mark.length ?? 0));
  }

  /** Not for syslog, whose frames may have no newline to wait for, and zero bytes that mean nothing. */
  #guesses(head: Buffer): boolean {
    return this.mayGuess && !/^(?:<\d|\d[\d ])/.test(head.toString('latin1', 0, 2));
  }

  #decode(bytes: Buffer): Buffer {
    return this.#transcoder?.write(bytes) ?? bytes;
  }
}

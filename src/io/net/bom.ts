import { isUtf8 } from 'node:buffer';
import { NEWLINE, NO_BYTES } from '../../engine/flow/batch.js';

const MARKS = [
  { encoding: 'utf-8', bytes: Buffer.of(0xef, 0xbb, 0xbf) },
  { encoding: 'utf-16le', bytes: Buffer.of(0xff, 0xfe) },
  { encoding: 'utf-16be', bytes: Buffer.of(0xfe, 0xff) },
] as const;

/** Text without a mark is judged once it has a line end, or this many bytes. */
const SAMPLE_BYTES = 1024;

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
  /** The first bytes, for as long as they do not show the encoding. */
  #head: Buffer | undefined = NO_BYTES;
  #utf16: InstanceType<typeof TextDecoder> | undefined;

  /** With `mayGuess`, UTF-16 is known without a mark too. */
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
    return this.#utf16 ? Buffer.concat([rest, Buffer.from(this.#utf16.decode())]) : rest;
  }

  #showsEncoding(head: Buffer): boolean {
    if (markOf(head)) return true;
    if (MARKS.some(({ bytes }) => head.equals(bytes.subarray(0, head.length)))) return false;
    if (!this.mayGuess || head.length >= SAMPLE_BYTES || mayBeSyslog(head)) return true;
    return head.includes(NEWLINE) && (head.length >= 4 || !head.includes(0));
  }

  #decide(head: Buffer): Buffer {
    const mark = markOf(head);
    const mayGuess = this.mayGuess && !mayBeSyslog(head);
    const encoding = mark?.encoding ?? (mayGuess ? guessUtf16(head.subarray(0, SAMPLE_BYTES)) : undefined);
    this.#head = undefined;
    if (encoding?.startsWith('utf-16')) this.#utf16 = new TextDecoder(encoding, { ignoreBOM: true });
    return this.#decode(head.subarray(mark?.bytes.length ?? 0));
  }

  #decode(bytes: Buffer): Buffer {
    return this.#utf16 ? Buffer.from(this.#utf16.decode(bytes, { stream: true })) : bytes;
  }
}

/** Its frames may have no newline to wait for, and zero bytes that are no sign of UTF-16. */
function mayBeSyslog(head: Buffer): boolean {
  return /^(?:<\d|\d[\d ])/.test(head.toString('latin1', 0, 2));
}

/** UTF-16 is text in which most characters are ASCII, or whose first line would be no text in UTF-8. */
function guessUtf16(sample: Buffer): string | undefined {
  if (!sample.includes(0)) return undefined;
  const units = sample.subarray(0, sample.length & ~1);
  const [best] = ['utf-16le', 'utf-16be']
    .map((encoding) => {
      const text = (encoding === 'utf-16le' ? units : Buffer.from(units).swap16()).toString('utf16le');
      return { encoding, text, asciiCount: text.match(/[\t\n\r -~]/g)?.length ?? 0 };
    })
    .filter(({ text }) => isText(text.replace(/[\ud800-\udbff]$/, '')))
    .sort((a, b) => b.asciiCount - a.asciiCount);
  if (!best || best.text.length < 2) return undefined;
  if (best.asciiCount > best.text.length / 2) return best.encoding;
  const firstLine = sample.subarray(0, 2 * Math.max(0, best.text.indexOf('\n')));
  return isUtf8(firstLine) && isText(firstLine.toString()) ? undefined : best.encoding;
}

function isText(text: string): boolean {
  return !/(?!\s)[\p{Cc}\p{Cs}]/u.test(text.replaceAll('\x1b', ''));
}

import { NEWLINE, NO_BYTES } from '../../engine/flow/batch.js';
import { byteOrderMarkOf } from '../../engine/flow/decoder.js';

/** How a file ends its lines, and what its bytes are published as. */
export interface Text {
  /** The line end as the file spells it. */
  readonly newline: Buffer;
  /** The file's byte-order mark; empty if it has none. */
  readonly mark: Buffer;
  /** The encoding from which its bytes are turned into UTF-8; nothing if they are published as they are. */
  readonly decodeFrom: string | undefined;
}

const NEWLINES: Record<string, Buffer> = {
  'utf-32le': Buffer.of(NEWLINE, 0, 0, 0),
  'utf-32be': Buffer.of(0, 0, 0, NEWLINE),
  'utf-16le': Buffer.of(NEWLINE, 0),
  'utf-16be': Buffer.of(0, NEWLINE),
};
const ONE_BYTE = Buffer.of(NEWLINE);

/** With `mustDecode`, a file that is marked as UTF-16 or UTF-32 is to be published as UTF-8. */
export function textOf(head: Buffer, codePage: string | undefined, mustDecode: boolean): Text {
  const marked = byteOrderMarkOf(head);
  if (marked) {
    const { bytes, encoding } = marked;
    const newline = encoding === undefined ? ONE_BYTE : (NEWLINES[encoding] as Buffer);
    return { newline, mark: bytes, decodeFrom: mustDecode ? encoding : undefined };
  }
  const wide = /^(?:utf\W?(16|32)|ucs\W?2)\W?(be)?/i.exec(codePage ?? '');
  const newline = wide && NEWLINES[`utf-${wide[1] ?? 16}${wide[2] ? 'be' : 'le'}`];
  return { newline: newline ?? ONE_BYTE, mark: NO_BYTES, decodeFrom: undefined };
}

/** The position past the first line end in bytes that lie at `offset` of the file, or 0. */
export function firstLineEnd({ newline }: Text, bytes: Buffer, offset: number): number {
  let at = bytes.indexOf(newline.length === 1 ? NEWLINE : newline);
  // A hit that is not aligned is made of the parts of two other characters.
  while (at >= 0 && (offset + at) % newline.length > 0) at = bytes.indexOf(newline, at + 1);
  return at < 0 ? 0 : at + newline.length;
}

export function lastLineEnd({ newline }: Text, bytes: Buffer, offset: number): number {
  let at = bytes.lastIndexOf(newline.length === 1 ? NEWLINE : newline);
  while (at >= 0 && (offset + at) % newline.length > 0) at = at > 0 ? bytes.lastIndexOf(newline, at - 1) : -1;
  return at < 0 ? 0 : at + newline.length;
}

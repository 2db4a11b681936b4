import { NEWLINE } from '../../engine/flow/batch.js';
import { encodingOf } from '../../engine/flow/encoding.js';

/** How a file ends its lines, and what its bytes are published as. */
export interface Text {
  /** The line end as the file spells it. */
  readonly newline: Buffer;
  /** The file's byte-order mark; empty if it has none. */
  readonly mark: Buffer;
  /** The encoding from which its bytes are turned into UTF-8; nothing if they are published as they are. */
  readonly decodeFrom: string | undefined;
}

/** With `mustDecode`, a file that shows itself to be UTF-16 or UTF-32 is to be published as UTF-8. */
export function textOf(head: Buffer, codePage: string | undefined, mustDecode: boolean): Text {
  const { name, mark, newline } = encodingOf(head, codePage);
  const isShown = mark.length > 0 || codePage === undefined;
  return { newline, mark, decodeFrom: mustDecode && isShown ? name : undefined };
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

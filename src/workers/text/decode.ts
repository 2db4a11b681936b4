// V8 decodes UTF-8 a byte at a time from the first one that is not ASCII, and then makes every line of the batch
// a string of wide characters if one needs it. Most lines of a log are ASCII, so all are read as Latin-1, which is
// a plain copy, and only the others are decoded. No character spans a newline, so the result is the same.
import { isAscii } from 'node:buffer';
import { PIECE_LENGTH } from './writer.js';

const LF = 0x0a;
const HIGH_BITS = 0x80808080;

export interface DecodedLines {
  /** Each line without its `\n`. Invalid UTF-8 reads as U+FFFD. */
  texts: string[];
  /** Where each line starts in the bytes, and then where the next would. */
  starts: number[];
  /** 1 for each line that is not ASCII; nothing if there is none. */
  nonAscii: Uint8Array | undefined;
}

/** The bytes are whole lines. */
export function decodeLines(bytes: Buffer): DecodedLines {
  const texts = splitLatin1(bytes);
  const starts = startsOf(texts);
  if (isAscii(bytes)) return { texts, starts, nonAscii: undefined };
  const nonAscii = new Uint8Array(texts.length);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let high = nextHighByte(view, 0, bytes.length);
  for (let index = 0; index < texts.length; index++) {
    const end = (starts[index + 1] as number) - 1;
    if (high >= end) continue;
    texts[index] = bytes.toString('utf8', starts[index], end);
    nonAscii[index] = 1;
    high = nextHighByte(view, end, bytes.length);
  }
  return { texts, starts, nonAscii };
}

function splitLatin1(bytes: Buffer): string[] {
  const pieces: string[][] = [];
  for (let start = 0, end = 0; start < bytes.length; start = end) {
    end = bytes.indexOf(LF, start + PIECE_LENGTH) + 1 || bytes.length;
    pieces.push(bytes.toString('latin1', start, end - 1).split('\n'));
  }
  return ([] as string[]).concat(...pieces);
}

function startsOf(latin1Lines: readonly string[]): number[] {
  const starts = [0];
  let offset = 0;
  for (const line of latin1Lines) {
    offset += line.length + 1;
    starts.push(offset);
  }
  return starts;
}

/** The position of the first byte over 127, or `end`. */
function nextHighByte(view: DataView, from: number, end: number): number {
  let at = from;
  for (; at + 16 <= end; at += 16) {
    const front = view.getInt32(at, true) | view.getInt32(at + 4, true);
    if ((front | view.getInt32(at + 8, true) | view.getInt32(at + 12, true)) & HIGH_BITS) break;
  }
  while (at < end && view.getInt8(at) >= 0) at++;
  return at;
}

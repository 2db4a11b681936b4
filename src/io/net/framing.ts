// How messages are told apart on a connection (RFC 6587), and how one becomes a line.
import { NEWLINE, NEWLINE_BYTES } from '../../engine/flow/batch.js';
import type { ByteBuffer } from './byte-buffer.js';

/** A message ends at a newline, follows its length and a space, or ends at a zero byte. */
export type Framing = 'newline' | 'octet' | 'nul';

export const RETURN = 0x0d;
const ESCAPED_NEWLINE = Buffer.from('\\n');

/** Appends a frame as one line: its last line end is dropped, and an inner one is written as `\n`. */
export function appendFrame(output: ByteBuffer, frame: Buffer): void {
  let start = 0;
  for (let end = frame.indexOf(NEWLINE); end >= 0; end = frame.indexOf(NEWLINE, start)) {
    output.append(frame.subarray(start, frame[end - 1] === RETURN ? end - 1 : end));
    start = end + 1;
    if (start < frame.length) output.append(ESCAPED_NEWLINE);
  }
  output.append(start === 0 ? frame : frame.subarray(start));
  output.append(NEWLINE_BYTES);
}

const OCTET_START = /^\d{1,10} <\d{1,3}>/;
const SYSLOG_START = /^<\d{1,3}>/;
const UNFINISHED_START = /^(?:\d{0,10}|\d{1,10} |(?:\d{1,10} )?<\d{0,3})$/;
/** The longest of those starts. */
const START_BYTES = 16;
/** Past its first line, a zero byte ends a message only if another message or a pause follows. */
const SYSLOG_END = /\0(?:<|$)|\n<\d{1,3}>/;
/** How far past its first line a message is searched for a zero byte. */
const MAX_SEARCH_BYTES = 65_536;

/**
 * Tells a connection's framing from its first message. A newline in a syslog message does not settle it, since
 * one that ends at a zero byte may have several lines. Until it is settled, the bytes are to be read as lines.
 */
export class FramingDetector {
  /** All that was seen; of a syslog message, just its last bytes. */
  #seen = '';
  #isSyslog = false;
  #pastLineBytes = 0;

  see(bytes: Buffer): Framing | undefined {
    if (!this.#isSyslog) {
      const start = this.#seen + bytes.toString('latin1', 0, START_BYTES);
      if (OCTET_START.test(start)) return 'octet';
      this.#isSyslog = SYSLOG_START.test(start);
      this.#seen = this.#isSyslog ? '' : start;
      if (!this.#isSyslog) return UNFINISHED_START.test(start) ? undefined : 'newline';
    }
    const text = this.#seen + bytes.toString('latin1');
    if (this.#pastLineBytes === 0 && /^[^\n\0]*\0/.test(text)) return 'nul';
    const end = SYSLOG_END.exec(text);
    if (end) return end[0].startsWith('\0') ? 'nul' : 'newline';
    if (this.#pastLineBytes > 0 || text.includes('\n')) this.#pastLineBytes += bytes.length;
    // A copy, as a slice would keep the whole text alive.
    this.#seen = [...text.slice(-START_BYTES)].join('');
    return this.#pastLineBytes > MAX_SEARCH_BYTES ? 'newline' : undefined;
  }
}

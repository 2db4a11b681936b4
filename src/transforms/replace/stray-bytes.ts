// Carries bytes that are not UTF-8 through a string and back, each as a lone surrogate, which no
// valid input decodes to.
import { isUtf8 } from 'node:buffer';
import type { TextLines } from '../../workers/text/lines.js';

const STRAY_BASE = 0xdc00;
const STRAY = /([\udc80-\udcff])/u;

/** Decodes again the lines that hold stray bytes, so that `encodeWithStrays` can restore them. */
export function keepStrays(lines: TextLines): void {
  if (lines.isValid) return;
  lines.texts.forEach((text, index) => {
    if (!text.includes('\ufffd')) return;
    lines.texts[index] = decode(lines.slice(index, index + 1).subarray(0, -lines.ending(index).length));
  });
}

export function encodeWithStrays(text: string): Buffer {
  const bytes = Buffer.allocUnsafe(Buffer.byteLength(text));
  let length = 0;
  text.split(STRAY).forEach((part, index) => {
    if (index % 2 === 0) length += bytes.write(part, length);
    else bytes[length++] = part.charCodeAt(0) - STRAY_BASE;
  });
  return bytes.subarray(0, length);
}

function decode(bytes: Buffer): string {
  let text = '';
  let validFrom = 0;
  for (let at = 0; at < bytes.length; ) {
    const lead = bytes[at] as number;
    const length = lead < 0x80 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    if (length === 1 || isUtf8(bytes.subarray(at, at + length))) {
      at += length;
    } else {
      text += bytes.toString('utf8', validFrom, at) + String.fromCharCode(STRAY_BASE + lead);
      validFrom = ++at;
    }
  }
  return text + bytes.toString('utf8', validFrom);
}

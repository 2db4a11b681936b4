import type { Framing } from '../../io/net/framing.js';

const FRAME = {
  // RFC 6587 has no frame of length 0, so an empty line keeps its newline.
  octet: (line: string): string => (line ? `${line.length} ${line}` : '1 \n'),
  nul: (line: string): string => `${line.replaceAll('\0', '\\0')}\0`,
};

/** Whole lines as frames, without their line ends. */
export function framesOf(lines: Buffer, framing: Exclude<Framing, 'newline'>): Buffer {
  // As Latin-1, a character is a byte.
  const texts = lines.toString('latin1').split(/\r?\n/).slice(0, -1);
  return Buffer.from(texts.map(FRAME[framing]).join(''), 'latin1');
}

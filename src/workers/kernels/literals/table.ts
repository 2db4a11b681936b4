import { Image } from '../image.js';

const SAMPLE_BYTES = 4096;
const RECORD_WORDS = 8;

/** The `Literal` records of assembly/literals.ts, the first at `base`, tuned to input like `lines`. */
export function literalTable(base: number, needles: Buffer[], ignoreCase: boolean, lines: Buffer): Buffer {
  const maskOf = (byte: number): number => (ignoreCase && isLetter(byte) ? 0x20 : 0);
  const counts = new Uint32Array(256);
  const stride = Math.floor(lines.length / SAMPLE_BYTES) | 1;
  for (let at = 0; at < lines.length; at += stride) {
    const byte = lines[at] as number;
    (counts[byte | maskOf(byte)] as number)++;
  }

  const image = new Image(base);
  image.reserve(needles.length * RECORD_WORDS * 4);
  needles.forEach((needle, index) => {
    const record = base + index * RECORD_WORDS * 4;
    const text = needle.map((byte) => byte | maskOf(byte));
    const words = [
      index === needles.length - 1 ? 0 : record + RECORD_WORDS * 4,
      0,
      needle.length,
      image.addBytes(padded(text)),
      image.addBytes(padded(needle.map(maskOf))),
      ...rarePositions(text, counts),
    ];
    for (const [position, word] of words.entries()) image.setWord(record, position, word);
  });
  return image.bytes;
}

function isLetter(byte: number): boolean {
  return (byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x7a;
}

function padded(bytes: Uint8Array): Buffer {
  const vectors = Buffer.alloc(Math.ceil(bytes.length / 16) * 16, 0xff);
  vectors.set(bytes);
  return vectors;
}

/** Bytes that are close tend to come together, so the second is worth less next to the first. */
function rarePositions(text: Uint8Array, counts: Uint32Array): [number, number] {
  const frequency = (position: number): number => (counts[text[position] as number] as number) + 1;
  const first = cheapest(text.length, frequency);
  const second = cheapest(
    text.length,
    (position) => frequency(position) * (1 + 4 / Math.abs(position - first)),
  );
  return [first, second];
}

function cheapest(length: number, costOf: (position: number) => number): number {
  let best = 0;
  for (let position = 1; position < length; position++) if (costOf(position) < costOf(best)) best = position;
  return best;
}

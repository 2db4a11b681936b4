import { copyBytes } from '../../core/ring/copy.js';

/** Below this, a loop beats the cost of a call into Node. */
const SHORT_BYTES = 48;

/** Collects pieces of buffers, merging those that touch, and copies them once. */
export class Spans {
  bytes = 0;
  private readonly pieces: { source: Buffer; start: number; end: number }[] = [];

  add(source: Buffer, start = 0, end = source.length): void {
    this.bytes += end - start;
    const last = this.pieces.at(-1);
    if (last?.source === source && last.end === start) last.end = end;
    else if (end > start) this.pieces.push({ source, start, end });
  }

  /** The pieces in a buffer that owns its memory. */
  join(): Buffer {
    const joined = Buffer.allocUnsafeSlow(this.bytes);
    let offset = 0;
    for (const { source, start, end } of this.pieces) {
      if (end - start > SHORT_BYTES) copyBytes(source.subarray(start, end), joined, offset);
      else for (let at = start; at < end; at++) joined[offset + at - start] = source[at] as number;
      offset += end - start;
    }
    return joined;
  }
}

/** The end of as many lines as fit in `bytes`, or of one longer line. */
export function sliceEnd(lines: Buffer, start: number, bytes: number): number {
  if (start + bytes >= lines.length) return lines.length;
  const end = lines.lastIndexOf(10, start + bytes - 1) + 1;
  return end > start ? end : lines.indexOf(10, start) + 1 || lines.length;
}

/** The start of each of some whole lines, and the end of the last. */
export function lineStarts(lines: Buffer): number[] {
  const starts = [0];
  for (let at = 0; at < lines.length; starts.push(at)) at = lines.indexOf(10, at) + 1;
  return starts;
}

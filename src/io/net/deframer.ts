import { NEWLINE, NO_BYTES } from '../../engine/flow/batch.js';
import { BomDecoder } from './bom.js';
import { ByteBuffer } from './byte-buffer.js';
import { appendFrame, type Framing, FramingDetector, RETURN } from './framing.js';

const SPACE = 0x20;
const ZERO_DIGIT = 0x30;
const MAX_DIGITS = 10;

/** Turns one connection's chunks into whole lines, a line for each frame. */
export class Deframer {
  readonly #decoder: BomDecoder;
  readonly #detector = new FramingDetector();
  readonly #partial = new ByteBuffer();
  #framing: Framing | undefined;
  #isSkipping = false;
  /** With `octet`: the length that is being read, and then how much of its frame is still to come. */
  #digits = '';
  #leftBytes = 0;
  /** With `octet`: this message came without a length, so a newline ends it. */
  #isUncounted = false;

  /** With no `framing`, the first message decides. `onFault` hears of broken frames, which are passed on too. */
  constructor(
    private readonly output: ByteBuffer,
    { framing, encoding }: { framing: Framing | undefined; encoding: string | undefined },
    private readonly onFault: (fault: string) => void,
  ) {
    this.#framing = framing;
    this.#decoder = new BomDecoder(encoding === undefined && (framing ?? 'newline') === 'newline');
  }

  /** The size of the unfinished line. */
  get partialBytes(): number {
    return this.#decoder.heldBytes + this.#partial.length + this.#digits.length;
  }

  /** Passes on the lines that `chunk` completes, and says whether there were any. */
  write(chunk: Buffer): boolean {
    const before = this.output.length;
    this.#split(this.#decoder.write(chunk));
    return this.output.length > before;
  }

  /** Passes on the unfinished line as a line. */
  end(): void {
    this.#split(this.#decoder.end());
    if (this.#leftBytes > 0) this.onFault(`its last frame lacks ${this.#leftBytes} bytes`);
    const rest = this.#digits ? Buffer.from(this.#digits) : this.#partial.bytes;
    if (rest.length > 0) appendFrame(this.output, rest);
    this.#partial.clear();
  }

  /** Forgets the unfinished line, and the rest of it when that comes. */
  discardLine(): void {
    this.#partial.clear();
    this.#isSkipping = true;
  }

  #split(text: Buffer): void {
    const bytes = this.#framing ? text : this.#detect(text);
    if (this.#framing === 'octet') this.#splitCounted(bytes);
    else if (this.#framing === 'nul') this.#splitAtZeros(bytes);
    else this.#splitLines(bytes);
  }

  /** Returns what is to be split. */
  #detect(chunk: Buffer): Buffer {
    this.#framing = this.#detector.see(chunk);
    if (this.#framing === 'octet') {
      const bytes = Buffer.concat([this.#partial.bytes, chunk]);
      this.#partial.clear();
      return bytes;
    }
    const endsPassedLine = this.#framing === 'nul' && chunk[0] === 0 && this.#partial.length === 0;
    return endsPassedLine && !this.#isSkipping ? chunk.subarray(1) : chunk;
  }

  /** Does no work for each line. */
  #splitLines(chunk: Buffer): void {
    let bytes = chunk;
    if (this.#isSkipping) {
      const skipBytes = bytes.indexOf(NEWLINE) + 1;
      if (skipBytes === 0) return;
      this.#isSkipping = false;
      bytes = bytes.subarray(skipBytes);
    }
    const wholeBytes = bytes.lastIndexOf(NEWLINE) + 1;
    if (wholeBytes > 0) {
      this.output.append(this.#partial.bytes);
      this.output.append(bytes.subarray(0, wholeBytes));
      this.#partial.clear();
    }
    this.#partial.append(bytes.subarray(wholeBytes));
  }

  #splitAtZeros(bytes: Buffer): void {
    let start = 0;
    for (let end = bytes.indexOf(0); end >= 0; end = bytes.indexOf(0, start)) {
      this.#add(bytes.subarray(start, end), true);
      start = end + 1;
    }
    this.#add(bytes.subarray(start), false);
  }

  #splitCounted(bytes: Buffer): void {
    for (let at = 0; at < bytes.length; ) {
      if (this.#leftBytes > 0) {
        const piece = bytes.subarray(at, at + this.#leftBytes);
        at += piece.length;
        this.#leftBytes -= piece.length;
        this.#add(piece, this.#leftBytes === 0);
      } else if (this.#isUncounted) {
        const piece = bytes.subarray(at, bytes.indexOf(NEWLINE, at) + 1 || bytes.length);
        at += piece.length;
        this.#isUncounted = piece.at(-1) !== NEWLINE;
        this.#add(piece, !this.#isUncounted);
      } else if (this.#readLength(bytes[at] as number)) {
        at += 1;
      }
    }
  }

  /** Takes a byte between two frames. False if it is the text of a message that has no length. */
  #readLength(byte: number): boolean {
    const digits = this.#digits;
    const digit = byte - ZERO_DIGIT;
    if (digit >= 0 && digit <= 9 && digits.length < MAX_DIGITS) {
      this.#digits += digit;
      return true;
    }
    this.#digits = '';
    if (digits && byte === SPACE) {
      this.#leftBytes = Number(digits);
      if (this.#leftBytes === 0) this.#add(NO_BYTES, true);
      return true;
    }
    // Some senders follow each frame with a line end that they do not count.
    if (!digits && (byte === NEWLINE || byte === RETURN || byte === 0)) return true;
    this.onFault('a frame does not begin with its length, and is read up to the next newline');
    this.#isUncounted = true;
    this.#add(Buffer.from(digits), false);
    return false;
  }

  #add(piece: Buffer, endsFrame: boolean): void {
    if (this.#isSkipping) {
      this.#isSkipping = !endsFrame;
    } else if (endsFrame && this.#partial.length === 0) {
      appendFrame(this.output, piece);
    } else {
      this.#partial.append(piece);
      if (!endsFrame) return;
      appendFrame(this.output, this.#partial.bytes);
      this.#partial.clear();
    }
  }
}

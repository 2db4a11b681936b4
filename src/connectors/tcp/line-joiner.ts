import { NEWLINE } from '../../engine/flow/batch.js';
import { BomDecoder } from '../../io/net/bom.js';
import { ByteBuffer } from '../../io/net/byte-buffer.js';

/** Turns one client's chunks into whole lines, with no work for each line. */
export class LineJoiner {
  readonly #decoder = new BomDecoder();
  readonly #partial = new ByteBuffer();
  #isSkipping = false;

  constructor(private readonly output: ByteBuffer) {}

  /** The size of the unfinished line. */
  get partialBytes(): number {
    return this.#partial.length;
  }

  /** Passes on the lines that `chunk` completes, and says whether there were any. */
  write(chunk: Buffer): boolean {
    return this.#join(this.#decoder.write(chunk));
  }

  /** Passes on the unfinished line as a line. */
  end(): void {
    this.#join(this.#decoder.end());
    if (this.#partial.length > 0) this.output.appendLine(this.#partial.bytes);
    this.#partial.clear();
  }

  /** Forgets the unfinished line, and the rest of it when that comes. */
  discardLine(): void {
    this.#partial.clear();
    this.#isSkipping = true;
  }

  #join(text: Buffer): boolean {
    let bytes = text;
    if (this.#isSkipping) {
      const skipBytes = bytes.indexOf(NEWLINE) + 1;
      if (skipBytes === 0) return false;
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
    return wholeBytes > 0;
  }
}

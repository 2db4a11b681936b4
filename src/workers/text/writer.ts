/** V8 gives a longer string pages of its own, which the system has to map and unmap each time. */
export const PIECE_LENGTH = 60_000;
/** The most UTF-8 that one UTF-16 code unit becomes. */
const MAX_UNIT_BYTES = 3;

/** Where every writer of this thread gathers its bytes. One is finished before the next is begun. */
let gathered = Buffer.alloc(0);

/** Joins many strings into UTF-8 without ever making one long string of them. */
export class TextWriter {
  #text = '';
  #length = 0;
  #seemsAscii = true;

  /**
   * V8 copies a string that is all ASCII, and encodes any other a character at a time, so texts of the two
   * kinds are kept apart. A wrong guess costs time only.
   */
  add(text: string, seemsAscii = true): void {
    if (seemsAscii !== this.#seemsAscii) this.#encode();
    this.#seemsAscii = seemsAscii;
    this.#text += text;
    if (this.#text.length >= PIECE_LENGTH) this.#encode();
  }

  addBytes(bytes: Buffer): void {
    if (bytes.length === 0) return;
    this.#encode();
    this.#makeRoom(bytes.length);
    gathered.set(bytes, this.#length);
    this.#length += bytes.length;
  }

  /** The bytes, in an `ArrayBuffer` of their own, which can be transferred. */
  finish(): Buffer {
    this.#encode();
    const bytes = Buffer.allocUnsafeSlow(this.#length);
    gathered.copy(bytes, 0, 0, this.#length);
    return bytes;
  }

  #encode(): void {
    const text = this.#text;
    // Counting takes a pass of its own, which only a long line is worth.
    const roomBytes = text.length > 2 * PIECE_LENGTH ? Buffer.byteLength(text) : text.length * MAX_UNIT_BYTES;
    this.#makeRoom(roomBytes);
    this.#length += gathered.write(text, this.#length);
    this.#text = '';
  }

  #makeRoom(bytes: number): void {
    if (this.#length + bytes <= gathered.length) return;
    const larger = Buffer.allocUnsafeSlow((this.#length + bytes) * 2);
    gathered.copy(larger, 0, 0, this.#length);
    gathered = larger;
  }
}

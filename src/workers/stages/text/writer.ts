/** V8 gives a longer string pages of its own, which the system has to map and unmap each time. */
export const PIECE_LENGTH = 60_000;

/** Where every writer of this thread gathers its bytes. One is finished before the next is begun. */
let gathered = Buffer.alloc(0);

/** Joins many strings into UTF-8 without ever making one long string of them. */
export class TextWriter {
  #text = '';
  #length = 0;

  add(text: string): void {
    this.#text += text;
    if (this.#text.length >= PIECE_LENGTH) this.#encode();
  }

  /** The bytes, in an `ArrayBuffer` of their own, which can be transferred. */
  finish(): Buffer {
    this.#encode();
    const bytes = Buffer.allocUnsafeSlow(this.#length);
    gathered.copy(bytes, 0, 0, this.#length);
    return bytes;
  }

  #encode(): void {
    const textBytes = Buffer.byteLength(this.#text);
    if (this.#length + textBytes > gathered.length) {
      const larger = Buffer.allocUnsafeSlow((this.#length + textBytes) * 2);
      gathered.copy(larger, 0, 0, this.#length);
      gathered = larger;
    }
    this.#length += gathered.write(
      this.#text,
      this.#length,
      textBytes === this.#text.length ? 'latin1' : 'utf8',
    );
    this.#text = '';
  }
}

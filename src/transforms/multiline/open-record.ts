import { Batch, NEWLINE } from '../../engine/flow/batch.js';
import { Hold } from '../../engine/flow/hold.js';
import { encodeText, TextLines } from '../../workers/text/lines.js';
import { fitsRecord, toRecords } from './record.js';

/** The record whose end has not been seen yet. It keeps the receipts of its lines, and no room in the ring. */
export class OpenRecord {
  /** When it last got a line. */
  touchedMs = 0;
  #parts: Batch[] = [];
  sizeBytes = 0;

  constructor(
    private readonly maxBytes: number,
    private readonly emit: (record: Batch) => void,
  ) {}

  get isEmpty(): boolean {
    return this.#parts.length === 0;
  }

  /** Adds a copy of some of a batch's lines. The line that would make the record too long starts another. */
  append(lines: Buffer, from: Batch): void {
    let rest = lines;
    while (rest.length > 0 && !fitsRecord(this.sizeBytes + rest.length, this.maxBytes)) {
      const roomBytes = Math.max(this.maxBytes + 1 - this.sizeBytes, 0);
      let end = rest.subarray(0, roomBytes).lastIndexOf(NEWLINE) + 1;
      if (end === 0 && this.isEmpty) end = rest.indexOf(NEWLINE) + 1;
      this.#keep(rest.subarray(0, end), from);
      this.flush(from.space);
      rest = rest.subarray(end);
    }
    this.#keep(rest, from);
  }

  /** Sends the record on, if there is one. It retains `space`, so that a slow reader slows the input. */
  flush(space?: Hold): void {
    if (this.isEmpty) return;
    const parts = this.#take();
    const lines = new TextLines(Buffer.concat(parts.map((part) => part.bytes)));
    const json = encodeText(toRecords(lines, 0, lines.texts.length, Number.POSITIVE_INFINITY));
    this.emit(
      new Batch(json, space?.retain(), Hold.all(parts.map((part) => part.receipt))).from(parts[0]?.source),
    );
  }

  fail(): void {
    for (const part of this.#take()) part.fail();
  }

  #keep(lines: Buffer, from: Batch): void {
    if (lines.length === 0) return;
    this.#parts.push(from.detach(lines));
    this.sizeBytes += lines.length;
  }

  #take(): Batch[] {
    this.sizeBytes = 0;
    return this.#parts.splice(0);
  }
}

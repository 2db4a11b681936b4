import type { Batch } from '../../engine/flow/batch.js';
import type { PartitionFile } from './files.js';

/** What is noted of a piece, and what it takes as a `Buffer` while it is written. */
const PIECE_BYTES = 48;

/** Lines that are gathered for their files, to be written together. */
export class Round {
  /** For each file, three numbers a piece: its batch, start and end. Objects would outweigh short pieces. */
  readonly files = new Map<PartitionFile, number[]>();
  readonly startedAtMs = performance.now();
  sizeBytes = 0;
  #batches: Batch[] = [];

  /** Takes over a batch of sorted lines. */
  addBatch(batch: Batch): void {
    this.#batches.push(batch);
    this.sizeBytes += batch.bytes.length;
  }

  /** A part of the last batch. */
  addPiece(file: PartitionFile, start: number, end: number): void {
    const pieces = this.files.get(file);
    if (pieces) pieces.push(this.#batches.length - 1, start, end);
    else this.files.set(file, [this.#batches.length - 1, start, end]);
    this.sizeBytes += PIECE_BYTES;
  }

  buffersOf(pieces: number[]): Buffer[] {
    const buffers: Buffer[] = [];
    for (let at = 0; at < pieces.length; at += 3) {
      const { bytes } = this.#batches[pieces[at] as number] as Batch;
      buffers.push(bytes.subarray(pieces[at + 1], pieces[at + 2]));
    }
    return buffers;
  }

  settle(delivered: boolean): void {
    for (const batch of this.#batches) batch.settle(delivered);
    this.#batches = [];
  }
}

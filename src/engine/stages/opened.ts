import type { Branch } from '../flow/branch.js';

/** How a stream is cut into batches: anywhere, after whole lines, or after whole gzip members. */
export type Shape = 'bytes' | 'lines' | 'members';

/** A stage that holds what it needs, and has started and overwritten nothing. */
export interface OpenedStage {
  /**
   * - `bytes`: the stream as it comes.
   * - `lines`: whole lines of UTF-8 text, each with its newline.
   * - `raw-lines`: whole lines with their bytes unchanged; the very last may have no newline.
   */
  takes: 'bytes' | 'lines' | 'raw-lines';
  /** The shape of its output; `bytes` unless given. */
  gives?: Shape;
  /** Starts the stage. `shape` is that of its input. */
  connect(output: Branch, shape: Shape): Branch;
  /** Called in place of `connect` when the run cannot start. */
  close?(): Promise<void>;
}

// What the engine and the stateless line stages agree on.
import type { StageOf } from '../../config/plan.js';

export type FusibleKind = 'grep' | 'match' | 'replace' | 'parse' | 'where' | 'pick';

/** A tree of stateless line stages that one job runs over one batch. */
export interface FusedStage {
  stage: StageOf<FusibleKind>;
  /** The stages under this one that run in the same job; `stage.pipes` may hold others. */
  fused: FusedStage[];
  /** Whether something outside the job reads this stage's output. */
  emits: boolean;
}

/** Lines of one batch that a stage could not take. */
export interface Rejection {
  /** The lines as they came, each ended by `\n`. */
  lines: Uint8Array;
  count: number;
  /** Why the first of them was rejected, in a few words. */
  cause: string;
}

/** Byte arrays in a result own their whole `ArrayBuffer`, so that it can be transferred. */
export interface StageResult {
  id: number;
  bytesIn: number;
  bytesOut: number;
  /** Whole lines; present when the stage `emits` and has output. */
  output?: Uint8Array;
  rejected?: Rejection;
}

/** Takes whole lines, the last ended by `\n` too, and returns a result for each stage that got input. */
export type BatchTransform = (lines: Buffer) => StageResult[];

export interface StageOutput {
  /** May point into the input or into scratch memory: valid until the batch is finished. */
  lines: Buffer;
  rejected?: Rejection;
}

/** One stage over a batch of whole lines. */
export type LineStage = (lines: Buffer) => StageOutput;

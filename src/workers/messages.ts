// Everything that passes between the main thread and the pool. Plain data only: errors lose their
// `code` when they are cloned.
import type { PlanStage } from '../config/plan.js';
import type { RecordSplit } from './stages/multiline.js';
import type { StageResult } from './stages/stage.js';

/** A place in the shared memory, or bytes that travel with the message. */
export type Span = { offset: number; length: number } | Uint8Array;

/** What a thread needs in order to see the shared memory. */
export interface SharedHandle {
  buffer: SharedArrayBuffer;
  /** The owner of `buffer`, where the SIMD kernels are in use. */
  wasm: WebAssembly.Memory | undefined;
  scratchAreas: number;
}

export interface WorkerSetup {
  memory: SharedHandle;
  pipes: PlanStage[];
  maxLineBytes: number;
}

export type Job =
  | { type: 'ping' }
  /** Runs sibling line stages, and those fused under them, over whole lines. */
  | { type: 'transform'; stageIds: number[]; lines: Span }
  | { type: 'split'; stageId: number; lines: Span }
  | { type: 'gzip'; level: number; bytes: Span }
  | ({ type: 'feed'; spans: Span[] } & Feeding);

/** Children whose stdin is to get as much of the same bytes as each takes within the time allowed. */
export interface Feeding {
  fds: number[];
  /** The capacity of the smallest of the pipes; 0 where they are sockets. */
  pipeBytes: number;
  /** The longest that the whole job may wait for children to read. */
  patienceMs: number;
}

export interface Replies {
  ping: undefined;
  transform: StageResult[];
  split: RecordSplit;
  gzip: Uint8Array;
  /** Bytes written, for each descriptor. The main thread meets any error again on its own next write. */
  feed: number[];
}

export type ReplyTo<Sent extends Job> = Replies[Sent['type']];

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
  /** Writes all of the spans to a regular file. */
  | { type: 'write'; fd: number; spans: Span[] }
  | FeedJob;

/** Writes as much of the spans to each child's stdin as it takes within the time allowed. */
export interface FeedJob {
  type: 'feed';
  fds: number[];
  spans: Span[];
  /** The capacity of the smallest of the pipes; 0 where they are sockets. */
  pipeBytes: number;
  /** The longest that the whole job may wait for children to read. */
  patienceMs: number;
}

export interface SystemFault {
  code: string | undefined;
  message: string;
}

export interface Replies {
  ping: undefined;
  transform: StageResult[];
  split: RecordSplit;
  gzip: Uint8Array;
  write: SystemFault | undefined;
  /** Bytes written, for each descriptor. The main thread meets any error again on its own next write. */
  feed: number[];
}

export type ReplyTo<Sent extends Job> = Replies[Sent['type']];

// What the parts of a run know about the run and about each other.
import type { Plan, PlanStage } from '../config/plan.js';
import type { Ring } from '../core/ring/ring.js';
import type { Kernels } from '../workers/kernels/index.js';
import type { SharedMemory } from '../workers/memory.js';
import type { Rejection } from '../workers/stages/stage.js';
import type { ProcessGroups } from './children/groups.js';
import type { Shortcut } from './children/shortcut.js';
import type { Batch } from './flow/batch.js';
import type { Inlet } from './flow/inlet.js';
import type { Spool } from './flow/spool.js';
import type { Pool } from './pool.js';
import type { StageStats } from './stats.js';

export interface RunContext {
  readonly plan: Plan;
  readonly memory: SharedMemory;
  readonly pool: Pool;
  readonly groups: ProcessGroups;
  /** The main thread's kernels. */
  readonly kernels: Kernels;
  /** Fires when the input is to be read no further: a signal, `onError: "stop"`, or no branch left. */
  readonly stopping: AbortSignal;
  /** Fires when the input has ended, for any reason. */
  readonly inputEnded: AbortSignal;
  /** Fires `shutdownSeconds` after a signal: children get SIGTERM, and no more input. */
  readonly terminating: AbortSignal;
  /** Fires two seconds after `terminating`: give up, `fail` what is held, and let `end` resolve. */
  readonly deadline: AbortSignal;
  /** True when the last run on this `stateDir` was killed. */
  readonly recovering: boolean;
  /** A new ring in the shared memory; `capacityBytes` is a power of two. */
  createRing(capacityBytes: number): Ring;
  reporter(stage: PlanStage): StageReporter;
  /** Calls `listener` whenever a stage is done or has failed, which is when a branch may stop being `open`. */
  onStageClosed(listener: () => void): void;
  /** Records that bytes did not arrive. Once the run is `terminating`, that makes it exit 1. */
  noteUndelivered(): void;
  readonly input: InputReporter;
}

export interface Reporter {
  /** A line on stderr under the stage's name. Rate-limited for each `topic`; control characters are escaped. */
  warn(message: string, topic?: string): void;
  /** Reports the cause, makes the run exit 1, and applies `onError`. */
  fail(cause: string): void;
}

export type StageState = 'running' | 'dropping' | 'spilling' | 'retrying' | 'done' | 'failed';

export interface StageReporter extends Reporter {
  /** `bytesIn` and `lagBytes` are counted for the stage; it counts the rest itself. */
  readonly stats: StageStats;
  /** Say `done` when the stage stops being `open` without having failed. */
  setState(state: StageState): void;
  /**
   * Counts the lines, warns, and sends them to `rejects`; a line too long for memory comes as a `spool`.
   * `from` stays the caller's to settle.
   */
  reject(rejection: Rejection, from: Batch, spool?: Spool): void;
}

export interface InputReporter extends Reporter {
  /** Tells the live view how many bytes a finite input will publish. */
  expectBytes(totalBytes: number): void;
  restarted(): void;
  /** Counts a line that the input itself had to discard. */
  droppedLine(): void;
}

/** An input, opened and ready to be read. */
export interface Source {
  /**
   * Publishes until the input ends or `stopping` fires, then publishes all it has read and resolves.
   * A rejection is reported as the input's failure.
   */
  read(inlet: Inlet, shortcut?: Shortcut): Promise<void>;
  /** Called once, when every batch is settled, or without a `read` if the run cannot start. */
  close(): Promise<void>;
}

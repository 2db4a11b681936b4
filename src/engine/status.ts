// A run as the live view and the metrics see it.
import type { StageKind } from '../config/plan.js';
import type { StageState } from './context.js';
import type { StageStats } from './stats.js';

export interface StageStatus extends StageStats {
  kind: StageKind;
  /** 0 for a stage that reads the input. */
  depth: number;
  state: StageState;
}

export interface RunStatus {
  inputBytes: number;
  inputRestarts: number;
  /** The size of a finite input, where it is known. */
  expectedBytes: number | undefined;
  /** Depth first, parents before their pipes. */
  stages: StageStatus[];
}

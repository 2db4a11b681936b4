import type { FileOutput, PlanInput, PlanStage } from '../../config/plan.js';

declare module '../../config/types.js' {
  interface InputsByKey {
    /** Paths or globs; `.gz` files are decompressed. */
    file: InputSettings & { file: string | readonly string[]; follow?: boolean };
  }
  interface StagesByKey {
    /** Appends to a file, or with `append: false` truncates it first. */
    file: StageSettings & {
      file: string;
      append?: boolean;
      exactlyOnce?: boolean;
      rotate?: { bytes: number; keep?: number };
    };
  }
}

/** `patterns` are paths or globs, as written, relative to `cwd`. */
export type FileInputPlan = PlanInput & { patterns: string[]; cwd: string; follow: boolean };
export type FileSinkPlan = PlanStage & FileOutput;

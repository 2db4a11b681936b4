import type { FileOutput, PlanInput, PlanStage } from '../../config/plan.js';

declare module '../../config/types.js' {
  interface InputsByKey {
    /** Paths or globs. */
    file: InputSettings &
      Unpacking & {
        file: string | readonly string[];
        /** Globs for files to leave out. One with no slash matches file names. */
        exclude?: string | readonly string[];
        follow?: boolean;
        /** With `end`, what the followed files hold at the first start is passed over. Default: `start`. */
        from?: 'start' | 'end';
      };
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

/** `patterns` and `exclude` are paths or globs, as written, relative to `cwd`. */
export type FileInputPlan = PlanInput & {
  patterns: string[];
  exclude: string[];
  cwd: string;
  follow: boolean;
  startsAtEnd: boolean;
};
export type FileSinkPlan = PlanStage & FileOutput;

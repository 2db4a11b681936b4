import type { PlanInput, PlanStage } from '../../config/plan.js';

declare module '../../config/types.js' {
  interface InputsByKey {
    /** The stdout of a program. */
    bin: InputSettings & { bin: string; args?: Arguments };
    /** The stdout of a shell command. */
    shell: InputSettings & { shell: string };
  }
  interface StagesByKey {
    /** Runs a program, never through a shell. */
    bin: Feeding & Environment & { bin: string; args?: Arguments };
    /** Runs a shell command. */
    shell: Feeding & Environment & { shell: string };
  }
}

/** A list, or one value as one argument. */
export type Arguments = string | number | readonly (string | number)[];

/** A `bin`, or a `shell` command with the shell spelled out. */
export interface Program {
  bin: string;
  args: string[];
  cwd: string | undefined;
  /** Added to the environment of this process. */
  env: Record<string, string> | undefined;
  /** The command as the user wrote it, for messages. */
  command: string;
}

export type ProgramInputPlan = PlanInput & { program: Program; restart: boolean };
export type ProgramPlan = PlanStage & { program: Program };

export function isProgram(stage: PlanStage): stage is ProgramPlan {
  return stage.kind === 'program';
}

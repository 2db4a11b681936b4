import type { PlanInput, PlanStage } from '../../config/plan.js';
import type { Environment } from '../../config/types.js';

declare module '../../config/types.js' {
  interface InputsByKey {
    /** The stdout of a program. */
    bin: InputSettings & Unpacking & { bin: string; args?: Arguments };
    /** The stdout of a shell command. */
    shell: InputSettings & Unpacking & { shell: string };
  }
  interface StagesByKey {
    /** Runs a program, never through a shell. */
    bin: Feeding & ProgramSettings & { bin: string; args?: Arguments };
    /** Runs a shell command. */
    shell: Feeding & ProgramSettings & { shell: string };
  }
}

export interface ProgramSettings extends Environment {
  /** Run this many, and give each line to one of them. Their output comes in whole lines, in no set order. */
  copies?: number;
  /** Fail if the program stops reading while there is input for it. */
  readAll?: boolean;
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
export type ProgramPlan = PlanStage & { program: Program } & Omit<ProgramSettings, keyof Environment>;

export function isProgram(stage: PlanStage): stage is ProgramPlan {
  return stage.kind === 'program';
}

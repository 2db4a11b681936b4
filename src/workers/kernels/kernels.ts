// What the SIMD kernels and their TypeScript twins both provide.
import type { Expression } from '../../config/expressions/index.js';
import type { FieldType, PresetName } from './presets.js';

export interface Kernels {
  kind: 'simd' | 'js';
  /** The number of `\n` in any bytes. */
  countLines(bytes: Uint8Array): number;
  /** Keeps the lines that hold any of the literals. */
  literalFilter(literals: string[], options: LiteralOptions): LineFilter;
  /** Runs all the steps on one scan of each line. */
  jsonRouter(steps: JsonStep[]): JsonRouter;
}

export interface LiteralOptions {
  invert: boolean;
  /** ASCII letters fold with ASCII letters only, and other letters with each other. */
  ignoreCase: boolean;
}

/** Takes whole lines. Returns its argument, or a buffer that owns its memory: never scratch memory. */
export type LineFilter = (lines: Buffer) => Buffer;

/** Lines of text that a kernel can read as fields. */
export interface TextFormat {
  preset: PresetName;
  types: ReadonlyMap<string, FieldType>;
  /** The kernel's twin: for a line without its end, one of JSON with its `\n`, or why there is none. */
  parseLine(text: string): string | { cause: string };
}

/** What a step does with each line that it gets. */
export type FieldStep =
  /** Passes the line on as the JSON object of its fields. Only for the first step, with all others under it. */
  | { kind: 'scan'; format: TextFormat }
  | { kind: 'filter'; expression: Expression }
  | { kind: 'select'; paths: string[][] };

export type JsonStep = FieldStep & {
  /** Index of the earlier `scan` or `filter` step whose lines this one gets, or -1 for all valid lines. */
  parent: number;
  /** Without it, the output is only measured. */
  keepsOutput: boolean;
};

/** What a user should hear about a batch. The twin notes it all; a kernel hands over the lines that show it. */
export interface Findings {
  /** Why the first line that a `scan` refused was refused. */
  cause?: string;
  hasObjectArray?: true;
  /** By step, the path of the first field whose numeric text was compared with a number. */
  numericText: Map<number, string[]>;
}

/** Every buffer owns its memory. */
export interface JsonRouting {
  /** One for each step; `lines` is empty unless the step keeps its output. */
  outputs: { bytes: number; lines: Buffer }[];
  /** The lines that are not JSON, or not in the format of the `scan`. */
  invalid: Buffer;
  findings: Findings;
}

export type JsonRouter = (lines: Buffer) => JsonRouting;

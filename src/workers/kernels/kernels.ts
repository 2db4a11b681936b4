// What the SIMD kernels and their TypeScript twins both provide.
import type { Expression } from '../../config/expressions/index.js';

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

export type FieldStep = { kind: 'filter'; expression: Expression } | { kind: 'select'; paths: string[][] };

export type JsonStep = {
  /** Index of the earlier `filter` step whose lines this one gets, or -1 for all valid lines. */
  parent: number;
  /** Without it, the output is only measured. */
  keepsOutput: boolean;
} & FieldStep;

/** Every buffer owns its memory. */
export interface JsonRouting {
  /** One for each step; `lines` is empty unless the step keeps its output. */
  outputs: { bytes: number; lines: Buffer }[];
  /** The lines that are not JSON. */
  invalid: Buffer;
}

export type JsonRouter = (lines: Buffer) => JsonRouting;

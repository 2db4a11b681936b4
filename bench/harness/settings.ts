import type { CorpusKind } from '../corpus/corpus.js';
import type { Case, Mode } from './suite.js';

/** How much work each mode does. */
export const MODES = {
  full: { textBytes: 2e9, jsonBytes: 1e9, runs: 3, pairs: 20, taskMs: 150 },
  quick: { textBytes: 125e6, jsonBytes: 62.5e6, runs: 3, pairs: 10, taskMs: 80 },
  smoke: { textBytes: 2e6, jsonBytes: 2e6, runs: 1, pairs: 2, taskMs: 0 },
};

/** The command-line options that `run`, `compare` and `profile` share. */
export interface Choices {
  quick?: boolean;
  smoke?: boolean;
  case?: RegExp;
  size?: number;
  runs?: number;
  time?: number;
  corpus?: string;
  scratch?: string;
  seed: number;
  timeout: number;
}

export interface Settings extends Choices {
  mode: Mode;
  sizeBytes: Record<CorpusKind, number>;
  pairs: number;
  taskMs: number;
}

export function settingsOf(choices: Choices): Settings {
  const mode = choices.smoke ? 'smoke' : choices.quick ? 'quick' : 'full';
  const preset = MODES[mode];
  return {
    ...choices,
    mode,
    sizeBytes: { text: choices.size ?? preset.textBytes, json: choices.size ?? preset.jsonBytes },
    pairs: choices.runs ?? preset.pairs,
    taskMs: choices.time ?? preset.taskMs,
  };
}

export function roundsOf(owner: Case, { mode, runs }: Settings): number {
  return runs ?? (mode === 'smoke' ? undefined : owner.runs) ?? MODES[mode].runs;
}

import { start } from '../harness/process.js';
import type { Side } from '../stats/gate.js';
import type { Comparison } from './comparison.js';

/** Two shell commands, run in the user's folder and environment, with no input and their output discarded. */
export function ofCommands(commands: Record<Side, string>, timeoutSeconds: number): Comparison {
  const measure = (side: Side): Promise<number> =>
    start(commands[side], { env: process.env, timeoutSeconds }).ended;
  return { ...commands, cases: [{ name: 'the command', metric: 'wallMs', measure }] };
}

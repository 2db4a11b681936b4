import type { ManifoldError } from '../config/error.js';
import { type Config, createPlan, preflight } from '../config/index.js';
import { Execution } from './execution.js';
import { onAbort } from './flow/wakeup.js';
import { borrowStdin } from './sources/stdin.js';
import type { Stats } from './stats.js';

export interface RunOptions {
  /** Stops the run as SIGTERM stops the command: what was read is delivered, and the promise resolves. */
  signal?: AbortSignal | undefined;
}

/** What `run` rejects with once the run has started. */
export type RunError = ManifoldError & { stats: Stats };

/** Runs a config to its end. Rejects with a `ManifoldError` if it is invalid, or if anything was not delivered. */
export async function run(config: Config, { signal }: RunOptions = {}): Promise<Stats> {
  const loaded = { value: config };
  const plan = createPlan(loaded);
  preflight(plan, loaded);
  const borrowed = plan.input.kind === 'stdin' ? borrowStdin() : undefined;
  const execution = new Execution(plan, loaded, borrowed);
  if (signal?.aborted) return execution.stats();
  return complete(execution, signal, false);
}

/** With `hasInput`, a signal that fires before the run has started does not keep it from starting. */
export async function complete(
  execution: Execution,
  signal: AbortSignal | undefined,
  hasInput: boolean,
): Promise<Stats> {
  // Already while it opens: a module may never finish loading.
  const cancel = signal && onAbort(signal, () => execution.interrupt());
  const isCalledOff = (): boolean => !hasInput && signal?.aborted === true;
  try {
    try {
      await execution.open();
    } catch (error) {
      if (isCalledOff()) return execution.stats();
      throw error;
    }
    const error = await (isCalledOff() ? execution.cancel() : execution.start());
    if (error) throw Object.assign(error, { stats: execution.stats() }) satisfies RunError;
    return execution.stats();
  } finally {
    cancel?.();
  }
}

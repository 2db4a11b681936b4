import type { Execution } from '../engine/execution.js';
import { restoreBlocking } from './blocking.js';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM'] as const;

let onStopSignal: () => void;
/** Resolves when a stop signal has been handled. */
export const firstStopSignal = new Promise<void>((resolve) => {
  onStopSignal = resolve;
});

/** Handles stop signals for the rest of the process. Returns a function that gives the first stop signal, if any. */
export function handleSignals(execution: Execution): () => NodeJS.Signals | undefined {
  let first: NodeJS.Signals | undefined;
  for (const signal of STOP_SIGNALS) {
    process.on(signal, () => {
      if (first) {
        execution.killChildren();
        dieBy(signal);
      }
      first = signal;
      onStopSignal();
      execution.interrupt();
    });
  }
  // Children are in groups of their own, so nothing else would end them after a crash.
  process.on('uncaughtExceptionMonitor', () => execution.killChildren());
  return () => first;
}

/** Lets the parent see that this process ended by the signal, as shells and systemd expect. */
export function dieBy(signal: NodeJS.Signals): void {
  process.removeAllListeners(signal);
  restoreBlocking();
  process.kill(process.pid, signal);
}

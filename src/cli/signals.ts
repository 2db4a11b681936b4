import type { Execution } from '../engine/execution.js';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** Handles signals for the rest of the process. Returns a function that gives the first stop signal, if any. */
export function handleSignals(execution: Execution): () => NodeJS.Signals | undefined {
  let first: NodeJS.Signals | undefined;
  for (const signal of STOP_SIGNALS) {
    process.on(signal, () => {
      if (first) {
        execution.killChildren();
        dieBy(signal);
      }
      first = signal;
      execution.interrupt();
    });
  }
  process.on('SIGHUP', () => execution.reopenFiles());
  // Children are in groups of their own, so nothing else would end them after a crash.
  process.on('uncaughtExceptionMonitor', () => execution.killChildren());
  return () => first;
}

/** Lets the parent see that this process ended by the signal, as shells and systemd expect. */
export function dieBy(signal: NodeJS.Signals): void {
  process.removeAllListeners(signal);
  process.kill(process.pid, signal);
}

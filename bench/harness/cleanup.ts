const teardowns = new Set<() => void>();

/** Returns a function that runs `teardown` once. If nobody calls it, `cleanUp` does. */
export function deferred(teardown: () => void): () => void {
  const once = (): void => {
    if (teardowns.delete(once)) teardown();
  };
  teardowns.add(once);
  return once;
}

/** Newest first, so that a process is gone before the folder in which it writes. */
export function cleanUp(): void {
  for (const teardown of [...teardowns].reverse()) teardown();
}

/** Runs `work`, then tears down whatever it left: a probe that fails halfway still has processes running. */
export async function scoped<Value>(work: () => Promise<Value>): Promise<Value> {
  const older = new Set(teardowns);
  try {
    return await work();
  } finally {
    for (const teardown of [...teardowns].reverse()) if (!older.has(teardown)) teardown();
  }
}

/** A corpus left in /dev/shm would hold gigabytes of memory until the next boot. */
export function cleanUpAtExit(): void {
  process.on('exit', cleanUp);
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    // The handler stays until the end, or an impatient second Ctrl-C would cut the work short.
    process.on(signal, () => {
      cleanUp();
      process.removeAllListeners(signal).kill(process.pid, signal);
    });
  }
}

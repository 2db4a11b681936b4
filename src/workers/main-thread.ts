// Keeps work without a bound on its time off the main thread, where a stage runs only as long as it is linear.

const NEEDS_WORKER = new Error('this work needs a worker thread');
let isLinearOnly = false;

/** Runs work that has no side effect. Gives nothing if it calls `requireWorker`. */
export function whileLinear<Result>(work: () => Result): Result | undefined {
  isLinearOnly = true;
  try {
    return work();
  } catch (error) {
    if (error === NEEDS_WORKER) return undefined;
    throw error;
  } finally {
    isLinearOnly = false;
  }
}

export function requireWorker(): void {
  if (isLinearOnly) throw NEEDS_WORKER;
}

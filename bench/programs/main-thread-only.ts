// Preloaded under Clinic.js. Its collectors come in through NODE_OPTIONS, so every worker would load them too
// and write over the main thread's data, which is filed under the process's id.
import { syncBuiltinESMExports } from 'node:module';
import threads, { type WorkerOptions } from 'node:worker_threads';

delete process.env.NODE_OPTIONS;

threads.Worker = class extends threads.Worker {
  constructor(script: string | URL, options: WorkerOptions = {}) {
    super(script, { ...options, execArgv: options.execArgv ?? [] });
  }
};
syncBuiltinESMExports();

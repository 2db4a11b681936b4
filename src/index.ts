import type { Stats } from './engine/stats.js';

export { ManifoldError, type ManifoldErrorCode } from './config/error.js';
export * from './config/types.js';
export { createManifold, type ManifoldStream } from './engine/manifold-stream.js';
export { type RunError, type RunOptions, run } from './engine/run.js';
export type { StageStats, Stats } from './engine/stats.js';
export type * from './workers/module/types.js';

// Declared here, since the config layer knows nothing of the engine's stats.
declare module './config/error.js' {
  interface ManifoldError {
    /** The final stats, if the run had started. */
    stats?: Stats;
  }
}

export { describePlan } from './describe.js';
export { expandPatterns } from './glob.js';
export { loadConfigFile } from './load/load.js';
export { configError, type LoadedConfig } from './place.js';
export { createPlan, type Overrides } from './planner/create-plan.js';
export { type PreflightExtras, preflight } from './preflight/preflight.js';
export { printable } from './printable.js';
export * from './types.js';

export { describePlan } from './describe.js';
export { expandPatterns } from './glob.js';
export { loadConfigFile } from './load/load.js';
export { configError } from './place.js';
export { createPlan } from './planner/create-plan.js';
export { preflight } from './preflight/preflight.js';
export { printable } from './printable.js';
export * from './types.js';

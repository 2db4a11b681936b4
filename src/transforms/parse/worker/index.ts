export { createLineStage } from './pattern.js';
export { createFieldStep } from './presets.js';

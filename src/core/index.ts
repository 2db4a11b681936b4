export { isReadable, isStream, isWritable } from './detect.js';
export { Minipass } from './minipass/minipass.js';
export type { PipeOptions } from './minipass/types.js';

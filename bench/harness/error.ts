export { messageOf } from '../../src/base/error.js';

/** A fault in what the user asked for or in what was measured: shown without a stack. */
export class BenchError extends Error {}

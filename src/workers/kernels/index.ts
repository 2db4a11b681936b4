import type { Kernels } from './kernels.js';
import { twins } from './twins.js';

export type { JsonStep, Kernels, LineFilter, LiteralOptions } from './kernels.js';
export { createSharedMemory } from './memory.js';
export { RESERVED_BYTES, SCRATCH_BYTES } from './scratch.js';

export function createKernels(_memory: WebAssembly.Memory | undefined, _scratchOffset: number): Kernels {
  return twins;
}

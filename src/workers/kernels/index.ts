import { simdJsonRouter } from './json/simd.js';
import type { Kernels } from './kernels.js';
import { simdLiteralFilter } from './literals/simd.js';
import { Machine } from './machine.js';
import { MAX_BATCH_BYTES } from './scratch.js';
import { twins } from './twins.js';

export type { FieldStep, Findings, JsonStep, Kernels, LineFilter, LiteralOptions } from './kernels.js';
export { createSharedMemory } from './memory.js';
export { MAX_BATCH_BYTES, RESERVED_BYTES, SCRATCH_BYTES } from './scratch.js';

/**
 * The kernels of one thread. `SCRATCH_BYTES` from `scratchOffset`, a multiple of 8, are its alone.
 * A batch in the memory is read in place, and must have 64 KiB of the memory after it.
 */
export function createKernels(memory: WebAssembly.Memory | undefined, scratchOffset: number): Kernels {
  if (memory === undefined) return twins;
  const machine = new Machine(memory, scratchOffset);
  return {
    kind: 'simd',
    countLines: (bytes) => countLines(machine, bytes),
    literalFilter: (literals, options) => simdLiteralFilter(machine, literals, options),
    jsonRouter: (steps) => simdJsonRouter(machine, steps),
  };
}

function countLines(machine: Machine, bytes: Uint8Array): number {
  let count = 0;
  for (let offset = 0; offset < bytes.length; offset += MAX_BATCH_BYTES) {
    const part = bytes.subarray(offset, offset + MAX_BATCH_BYTES);
    const start = machine.place(part);
    count += machine.exports.countLines(start, start + part.length);
  }
  return count;
}

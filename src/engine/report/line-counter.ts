import type { Kernels } from '../../workers/kernels/kernels.js';

/** Counts line ends. Siblings are handed the same bytes one after another, and these are scanned once. */
export function createLineCounter(kernels: Kernels): (bytes: Buffer) => number {
  let last: Buffer | undefined;
  let count = 0;
  return (bytes) => {
    if (bytes !== last) count = kernels.countLines(bytes);
    last = bytes;
    return count;
  };
}

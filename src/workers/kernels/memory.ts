const PAGE_BYTES = 64 * 1024;

/** The smallest module that needs SIMD: `(module (type (func (param v128))))`. */
const SIMD_PROBE = Uint8Array.of(0, 0x61, 0x73, 0x6d, 1, 0, 0, 0, 1, 5, 1, 0x60, 1, 0x7b, 0);

/** A shared memory of fixed size for rings and scratch areas, or nothing where only the twins can run. */
export function createSharedMemory(bytes: number): WebAssembly.Memory | undefined {
  if (process.env.MANIFOLD_KERNEL === 'js') return undefined;
  if (typeof WebAssembly === 'undefined' || !WebAssembly.validate(SIMD_PROBE)) return undefined;
  const pages = Math.ceil(bytes / PAGE_BYTES);
  try {
    return new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true });
  } catch (error) {
    // V8 reserves about 10 GiB of address space around each memory, which `ulimit -v` may refuse.
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

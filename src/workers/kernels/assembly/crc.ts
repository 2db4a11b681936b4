// x^300 + x^155 + x^117 + x^89 + 1 is a multiple of CRC-32's polynomial, and stays one with x^128 for x. So a
// vector can be taken off the front of a message, and added to four later ones, without changing the checksum.
// WebAssembly has no carry-less multiplication, and this needs none.

const REST_BYTES: usize = 300 * 16;

/**
 * Writes `REST_BYTES` to `rest` that have the checksum of the message, when it is taken from a register of zeros.
 * The message is whole vectors and longer than that. `work` has room for it and `REST_BYTES` more.
 */
export function shortenForCrc(start: usize, end: usize, work: usize, rest: usize): void {
  const takenBytes = end - start - REST_BYTES;
  clear(work);
  clear(work + REST_BYTES + takenBytes);
  // The register starts as ones, which is the same as inverting the first four bytes.
  v128.store(work, v128.xor(v128.load(start), i32x4(-1, 0, 0, 0)), REST_BYTES);
  for (let at: usize = 16; at < takenBytes; at += 16) v128.store(work + at, sum(start + at, work + at), REST_BYTES);
  for (let at: usize = 0; at < REST_BYTES; at += 16) {
    v128.store(rest + at, sum(start + takenBytes + at, work + takenBytes + at));
  }
}

/** `taken` is what was taken off 300 vectors before `next`. */
@inline
function sum(next: usize, taken: usize): v128 {
  const far = v128.xor(v128.load(taken), v128.load(taken, 89 * 16));
  const near = v128.xor(v128.load(taken, 117 * 16), v128.load(taken, 155 * 16));
  return v128.xor(v128.load(next), v128.xor(far, near));
}

function clear(start: usize): void {
  for (let at: usize = 0; at < REST_BYTES; at += 16) v128.store(start + at, i32x4.splat(0));
}

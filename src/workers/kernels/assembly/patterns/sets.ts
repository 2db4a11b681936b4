// A set of ASCII characters is sixteen bytes, one for each low half of a code, with a bit for each high half.

/** Whether the set has the character at `at`. */
@inline
export function has(set: usize, at: usize): bool {
  const code = <u32>load<u8>(at);
  return ((<u32>load<u8>(set + (code & 15)) >> (code >> 4)) & 1) !== 0;
}

/** The first position whose character the set lacks, or `limit`. */
@inline
export function runEnd(set: usize, from: usize, limit: usize): usize {
  const rows = v128.load(set);
  const bits = i8x16(1, 2, 4, 8, 16, 32, 64, -128, 0, 0, 0, 0, 0, 0, 0, 0);
  const half = i8x16.splat(15);
  let at = from;
  let lacking: u32 = 0;
  do {
    const codes = v128.load(at);
    const row = i8x16.swizzle(rows, v128.and(codes, half));
    const bit = i8x16.swizzle(bits, v128.and(i16x8.shr_u(codes, 4), half));
    lacking = i8x16.bitmask(i8x16.eq(v128.and(row, bit), i8x16.splat(0)));
    at += 16;
  } while (lacking === 0 && at < limit);
  return min(limit, at - 16 + ctz(lacking | 0x10000));
}

// Looks for positions where three bytes, each at its own distance, lie in their ranges.

/** Written by patterns/simd.ts. */
@unmanaged
class Spot {
  /** Its first position that has not been passed yet, or 0 before the first search. */
  hit: usize;
  offsetA: usize;
  /** Three bytes. A byte passes if `(byte | mask) + bias < limit`, signed. */
  testA: u32;
  offsetB: usize;
  testB: u32;
  offsetC: usize;
  testC: u32;
}

/** The first position from `from` at which any of the spots passes, or `end`. */
@inline
export function nextSpot(spots: usize, count: u32, from: usize, end: usize): usize {
  let first = end;
  for (let index: u32 = 0; index < count; index++) {
    const spot = changetype<Spot>(spots + index * offsetof<Spot>());
    if (spot.hit < from) spot.hit = find(spot, from, end);
    first = min(first, spot.hit);
  }
  return first;
}

function find(spot: Spot, from: usize, end: usize): usize {
  const a = changetype<usize>(spot) + offsetof<Spot>('testA');
  const maskA = v128.load8_splat(a);
  const biasA = v128.load8_splat(a, 1);
  const limitA = v128.load8_splat(a, 2);
  const maskB = v128.load8_splat(a, 8);
  const biasB = v128.load8_splat(a, 9);
  const limitB = v128.load8_splat(a, 10);
  const maskC = v128.load8_splat(a, 16);
  const biasC = v128.load8_splat(a, 17);
  const limitC = v128.load8_splat(a, 18);
  const offsetA = spot.offsetA;
  const offsetB = spot.offsetB;
  const offsetC = spot.offsetC;
  for (let at = from; at < end; at += 32) {
    const low = allOf(
      passes(v128.load(at + offsetA), maskA, biasA, limitA),
      passes(v128.load(at + offsetB), maskB, biasB, limitB),
      passes(v128.load(at + offsetC), maskC, biasC, limitC),
    );
    const high = allOf(
      passes(v128.load(at + offsetA, 16), maskA, biasA, limitA),
      passes(v128.load(at + offsetB, 16), maskB, biasB, limitB),
      passes(v128.load(at + offsetC, 16), maskC, biasC, limitC),
    );
    if (i8x16.bitmask(v128.or(low, high)) !== 0) {
      return min(end, at + ctz(i8x16.bitmask(low) | (i8x16.bitmask(high) << 16)));
    }
  }
  return end;
}

@inline
function passes(bytes: v128, mask: v128, bias: v128, limit: v128): v128 {
  return i8x16.gt_s(limit, i8x16.add(v128.or(bytes, mask), bias));
}

@inline
function allOf(first: v128, second: v128, third: v128): v128 {
  return v128.and(v128.and(first, second), third);
}

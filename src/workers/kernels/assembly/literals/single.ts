// Searches for one literal by two of its bytes.
import { maskOf } from '../bytes';

/** Written by literals/table.ts. The text holds no newline, so a hit never leaves its line. */
@unmanaged
export class Literal {
  next: Literal | null;
  /** Its first hit that has not been passed yet, or 0 before the first search. */
  hit: usize;
  length: usize;
  /** A byte matches when `byte | mask == text`. Both are padded with 0xff to whole vectors. */
  text: usize;
  mask: usize;
  /** Positions of the two bytes that are least likely in the input. */
  rareA: usize;
  rareB: usize;
}

/** Comparisons left for near misses, which could otherwise take quadratic time. */
export let budget: i32 = 0;

@inline
export function addToBudget(comparisons: i32): void {
  budget += comparisons;
}

/** The first hit from `from`, or `end`, also when the budget is spent. */
@inline
export function findLiteral(literal: Literal, from: usize, end: usize, folds: bool): usize {
  return folds ? findFolded(literal, from, end) : findExact(literal, from, end);
}

function findExact(literal: Literal, from: usize, end: usize): usize {
  return find(literal, from, end, false);
}

function findFolded(literal: Literal, from: usize, end: usize): usize {
  return find(literal, from, end, true);
}

/** `folds` is a constant at both calls, so the exact loop has no masking. */
@inline
function find(literal: Literal, from: usize, end: usize, folds: bool): usize {
  const rareA = literal.rareA;
  const rareB = literal.rareB;
  const byteA = v128.load8_splat(literal.text + rareA);
  const byteB = v128.load8_splat(literal.text + rareB);
  const maskA = v128.load8_splat(literal.mask + rareA);
  const maskB = v128.load8_splat(literal.mask + rareB);
  for (let at = from; at < end; at += 64) {
    const a = at + rareA;
    const b = at + rareB;
    const in0 = v128.and(same(v128.load(a), byteA, maskA, folds), same(v128.load(b), byteB, maskB, folds));
    const in1 = v128.and(
      same(v128.load(a, 16), byteA, maskA, folds),
      same(v128.load(b, 16), byteB, maskB, folds),
    );
    const in2 = v128.and(
      same(v128.load(a, 32), byteA, maskA, folds),
      same(v128.load(b, 32), byteB, maskB, folds),
    );
    const in3 = v128.and(
      same(v128.load(a, 48), byteA, maskA, folds),
      same(v128.load(b, 48), byteB, maskB, folds),
    );
    if (i8x16.bitmask(v128.or(v128.or(in0, in1), v128.or(in2, in3))) === 0) continue;

    const low = <u32>(i8x16.bitmask(in0) | (i8x16.bitmask(in1) << 16));
    const high = <u32>(i8x16.bitmask(in2) | (i8x16.bitmask(in3) << 16));
    for (let candidates = <u64>low | (<u64>high << 32); candidates !== 0; candidates &= candidates - 1) {
      const candidate = at + <usize>ctz(candidates);
      if (candidate >= end || budget < 0) return end;
      if (isAt(literal, candidate)) return candidate;
    }
  }
  return end;
}

@inline
function same(bytes: v128, wanted: v128, mask: v128, folds: bool): v128 {
  return i8x16.eq(folds ? v128.or(bytes, mask) : bytes, wanted);
}

@inline
function isAt(literal: Literal, at: usize): bool {
  let offset: usize = 0;
  do {
    const masked = v128.or(v128.load(at + offset), v128.load(literal.mask + offset));
    if (maskOf(masked, v128.load(literal.text + offset)) !== 0xffff) return false;
    offset += 16;
    budget--;
  } while (offset < literal.length);
  return true;
}

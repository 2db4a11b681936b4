// Literal search. It scans the batch as one string, and looks for the bounds of a line only around a hit.
import { copy, lineEnd, lineStart, maskOf } from './bytes';

/** Written by literals/table.ts. The text holds no newline, so a hit never leaves its line. */
@unmanaged
class Literal {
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

const GAVE_UP: usize = 0;
const KEPT_ALL: usize = 1;

/** Vector comparisons left for near misses, which could otherwise take quadratic time. */
let budget: i32 = 0;

/** Copies the lines to keep to `output`. Returns the end of the copy, `KEPT_ALL` or `GAVE_UP`. */
export function filterLines(
  start: usize,
  end: usize,
  output: usize,
  first: Literal,
  invert: bool,
  folds: bool,
): usize {
  budget = <i32>(end - start) * 2 + 4096;
  let to = output;
  // The lines with hits that follow one another, up to `from`, are copied together or skipped together.
  let runStart = start;
  let from = start;
  while (from < end) {
    let hit = end;
    let literal: Literal | null = first;
    while (literal) {
      if (literal.hit < from) {
        literal.hit = folds ? findFolded(literal, from, end) : findExact(literal, from, end);
      }
      hit = min(hit, literal.hit);
      literal = literal.next;
    }
    if (budget < 0) return GAVE_UP;
    if (hit === end) break;
    const line = lineStart(from, hit);
    if (line > from) {
      to = copy(to, invert ? from : runStart, invert ? line : from);
      runStart = line;
    }
    from = lineEnd(hit);
  }
  const lastStart = invert ? from : runStart;
  const lastEnd = invert ? end : from;
  return lastStart === start && lastEnd === end ? KEPT_ALL : copy(to, lastStart, lastEnd);
}

function findExact(literal: Literal, from: usize, end: usize): usize {
  return find(literal, from, end, false);
}

function findFolded(literal: Literal, from: usize, end: usize): usize {
  return find(literal, from, end, true);
}

/** The first hit, or `end`. `folds` is a constant at both calls, so the exact loop has no masking. */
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

// Searches for many literals at once, by the hash of a window of up to eight bytes. Each literal is filed under
// `stride` neighbouring windows, so it is enough to look at every `stride`th position of the input.
import { lineEnd, maskOf } from '../bytes';
import { addToBudget, budget, findLiteral, Literal } from './single';

/** Written by literals/table.ts. */
@unmanaged
export class Group {
  next: Group | null;
  /** A position in its first hit that has not been passed yet, or 0 before the first search. */
  hit: usize;
  /** A rare part of all the literals, if they have one. Only the `longest` bytes each side of it are looked at. */
  gate: Literal | null;
  longest: usize;
  windowBytes: u32;
  stride: usize;
  /** If so, the literals are in small letters. */
  folds: u32;
  hashBits: u32;
  /** The literals, each ended by a newline. */
  text: usize;
  textEnd: usize;
  /** One bit for each hash. */
  filter: usize;
  /** The first entry for each `1 << BUCKET_SHIFT` hashes. */
  buckets: usize;
  entries: usize;
}

@unmanaged
class Entry {
  next: Entry | null;
  text: usize;
  length: usize;
  /** Where the window lies in the literal. */
  offset: usize;
}

const BUCKET_SHIFT = 8;
const COUNT_BITS = 16;
const MULTIPLIER: u64 = 0x9e3779b97f4a7c15;
const SMALL_LETTERS: u64 = 0x2020202020202020;

/**
 * Files each literal under those of its windows that are rarest, in the sample and among the literals before it.
 * The filter, the buckets and `counts`, 16 bits for each of `COUNT_BITS`, must be clear.
 */
export function indexGroup(group: Group, sampleStart: usize, sampleEnd: usize, counts: usize): void {
  const multiplier = multiplierOf(group);
  const fold = group.folds ? SMALL_LETTERS : 0;
  for (let at = sampleStart; at < sampleEnd; at++) addCount(counts + (hashAt(at, fold, multiplier, COUNT_BITS) << 1));
  let entry = changetype<Entry>(group.entries);
  for (let text = group.text, end = text; text < group.textEnd; text = end) {
    end = lineEnd(text);
    let best = text;
    let least = u32.MAX_VALUE;
    for (let first = text; first + group.stride + group.windowBytes <= end && least > 0; first++) {
      let sum: u32 = 0;
      for (let at = first; at < first + group.stride; at++) {
        sum += load<u16>(counts + (hashAt(at, fold, multiplier, COUNT_BITS) << 1));
      }
      if (sum < least) best = first;
      least = min(least, sum);
    }
    for (let at = best; at < best + group.stride; at++) {
      addCount(counts + (hashAt(at, fold, multiplier, COUNT_BITS) << 1));
      const hash = hashAt(at, fold, multiplier, group.hashBits);
      const word = group.filter + ((hash >> 5) << 2);
      store<u32>(word, load<u32>(word) | (1 << hash));
      entry.next = load<Entry | null>(bucketOf(group, hash));
      entry.text = text;
      entry.length = end - 1 - text;
      entry.offset = at - text;
      store<Entry>(bucketOf(group, hash), entry);
      entry = changetype<Entry>(changetype<usize>(entry) + offsetof<Entry>());
    }
  }
}

/** A position in the first line from `from` that holds a literal, or `end`, also when the budget is spent. */
export function findInGroup(group: Group, from: usize, end: usize): usize {
  const gate = group.gate;
  let at = from;
  let stop = gate ? from : end;
  let gateHit = from - 1;
  while (budget >= 0) {
    at = nextCandidate(group, at, stop);
    if (at < stop) {
      if (isAt(group, at, from)) return at;
      at += group.stride;
    } else {
      if (!gate || stop === end) break;
      gateHit = findLiteral(gate, gateHit + 1, end, group.folds !== 0);
      at = max(at, gateHit - group.longest);
      stop = min(end, gateHit + group.longest);
    }
  }
  return end;
}

/** The first position that passes the filter, or the first from `stop`. */
function nextCandidate(group: Group, from: usize, stop: usize): usize {
  const multiplier = multiplierOf(group);
  const fold = group.folds ? SMALL_LETTERS : 0;
  const bits = group.hashBits;
  const filter = group.filter;
  const stride = group.stride;
  let at = from;
  for (; at < stop; at += stride * 4) {
    const first = bitOf(filter, hashAt(at, fold, multiplier, bits));
    const second = bitOf(filter, hashAt(at + stride, fold, multiplier, bits));
    const third = bitOf(filter, hashAt(at + stride * 2, fold, multiplier, bits));
    const fourth = bitOf(filter, hashAt(at + stride * 3, fold, multiplier, bits));
    if (((first | second | third | fourth) & 1) === 0) continue;
    at += stride * ctz((first & 1) | ((second & 1) << 1) | ((third & 1) << 2) | 8);
    break;
  }
  return at;
}

/** Whether a literal that starts at `floor` or later has one of its windows at `at`. */
function isAt(group: Group, at: usize, floor: usize): bool {
  const hash = hashAt(at, group.folds ? SMALL_LETTERS : 0, multiplierOf(group), group.hashBits);
  const toSmall = i8x16.splat(group.folds ? 0x20 : 0);
  let entry = load<Entry | null>(bucketOf(group, hash));
  while (entry) {
    const start = at - entry.offset;
    let same: usize = 0;
    let differing: u32 = 0;
    do {
      const bytes = v128.load(start + same);
      const isCapital = i8x16.lt_u(i8x16.sub(bytes, i8x16.splat(0x41)), i8x16.splat(26));
      differing = maskOf(v128.or(bytes, v128.and(isCapital, toSmall)), v128.load(entry.text + same)) ^ 0xffff;
      same += ctz(differing | 0x10000);
      addToBudget(-1);
    } while (differing === 0 && same < entry.length);
    if (same >= entry.length && start >= floor) return true;
    entry = entry.next;
  }
  return false;
}

/** Shifted so that the bytes after the window leave the product. */
@inline
function multiplierOf(group: Group): u64 {
  return MULTIPLIER << (64 - group.windowBytes * 8);
}

@inline
function hashAt(at: usize, fold: u64, multiplier: u64, bits: u32): u32 {
  return <u32>(((load<u64>(at) | fold) * multiplier) >> (64 - bits));
}

/** In the lowest bit. */
@inline
function bitOf(filter: usize, hash: u32): u32 {
  return load<u32>(filter + ((hash >> 5) << 2)) >> hash;
}

@inline
function bucketOf(group: Group, hash: u32): usize {
  return group.buckets + ((hash >> BUCKET_SHIFT) << 2);
}

@inline
function addCount(address: usize): void {
  store<u16>(address, min<u32>(<u32>load<u16>(address) + 1, 0xffff));
}

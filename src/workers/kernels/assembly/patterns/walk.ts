// Walks the automaton of patterns/dfa.ts over a batch. One walk waits for each of its loads, so it either hops from
// spot to spot and leaves most bytes out, or goes over all of them in eight lanes at once.
import { lineEnd } from '../bytes';
import { addLine, beginRuns, countRuns } from '../runs';
import { learn } from '../host';
import { nextSpot } from './spots';

/** Written by patterns/simd.ts. */
@unmanaged
class Plan {
  /** The automaton's first rows. */
  base: usize;
  spotCount: u32;
}
/** After the plan: for each byte the state after it, or 0 if a match may hold it before its spot. Then the spots. */
const RESUMES: usize = 8;
const SPOTS: usize = RESUMES + 1024;

const UNKNOWN: usize = 1;
const FOUND: usize = 2;
const FLAGS: usize = UNKNOWN | FOUND;
const FAILED: usize = 1024;
const LINE_START: usize = 2048;
const LAST_IDLE: usize = 4096;

const LANES: usize = 8;
/** No multiple of a page, or the lanes would compete for the same places in the cache. */
const LANE_BYTES: usize = 4096 + 64;
const BLOCK_BYTES = LANES * LANE_BYTES;
/** After a block on which hopping cost more, this many are walked in lanes. */
const BLOCKS_IN_LANES = 12;

// Costs are counted in steps of a single walk.
const STOP_STEPS: usize = 8;
const LANE_BYTES_PER_STEP: usize = 4;
const SPOT_BYTES_PER_STEP: usize = 24;

let base: usize = 0;
let steps: usize = 0;
/** The idle state in which `walk` has stopped. */
let idle: usize = 0;

/** Records the lines that match, and returns the number of runs. */
export function findPattern(start: usize, end: usize, plan: Plan, runs: usize, work: usize): u32 {
  base = plan.base;
  beginRuns(start, runs);
  for (let at = start; at < end; ) {
    let blockStart = at;
    at = lineEnd(min(at + BLOCK_BYTES, end - 1));
    if (hop(plan, blockStart, at, end) <= (at - blockStart) / LANE_BYTES_PER_STEP) continue;
    for (let block = 0; block < BLOCKS_IN_LANES && at + BLOCK_BYTES < end; block++) {
      // A line that runs far past its block tells of long lines, most of which one lane would have to finish alone.
      if (at > blockStart + BLOCK_BYTES + LANE_BYTES / 2) break;
      blockStart = at;
      at = walkLanes(at, work);
    }
  }
  return countRuns();
}

export function costOfPlan(start: usize, end: usize, plan: Plan, runs: usize): usize {
  base = plan.base;
  beginRuns(start, runs);
  return hop(plan, start, end, end);
}

/**
 * Searches whole lines, and returns the cost. Where no match is under way, the next must hold the next spot or a
 * later one. So it cannot begin before a byte, ahead of that spot, that no match holds before its own.
 */
function hop(plan: Plan, start: usize, end: usize, batchEnd: usize): usize {
  const address = changetype<usize>(plan);
  const spotCount = plan.spotCount;
  steps = (<usize>spotCount * (end - start)) / SPOT_BYTES_PER_STEP;
  idle = base + LINE_START;
  for (let at = start; at < end; ) {
    if (spotCount === 0) {
      at = walk(base + LINE_START, at, end, end);
      continue;
    }
    const spot = nextSpot(address + SPOTS, spotCount, at, batchEnd);
    if (spot >= end) break;
    let from = spot;
    let state: usize = 0;
    for (; from > at; from--) {
      state = load<u32>(address + (<usize>load<u8>(from - 1) << 2), RESUMES);
      if (state !== 0) break;
    }
    at = walk(state === 0 ? idle : state, from, spot, end);
  }
  return steps;
}

/** Walks until a line is decided, or no match is under way past `spot`, or to `end`. Returns where it stops. */
function walk(first: usize, from: usize, spot: usize, end: usize): usize {
  const failed = base + FAILED;
  const lastIdle = base + LAST_IDLE;
  let state = first;
  let at = from;
  while (true) {
    do {
      state = next(state, load<u8>(at++));
    } while ((state & FLAGS) === 0 && state > (at > spot ? lastIdle : failed) && at < end);
    if ((state & UNKNOWN) === 0) break;
    state = learn(state - UNKNOWN, load<u8>(at - 1));
    if ((state & FOUND) !== 0 || state <= failed || at === end) break;
  }
  steps += at - from + STOP_STEPS;
  idle = base + LINE_START;
  if (state === base || (state & FOUND) !== 0) return addLine(at - 1);
  if (state === failed) return lineEnd(at);
  idle = state;
  return at;
}

/**
 * Searches the lines that start in the block or right after it, and returns their end. Every lane but the first
 * passes over the line that it starts in, which the lane before it finishes. `work` has the lanes' states, then
 * how many lines each has found, then the ends of those.
 */
function walkLanes(start: usize, work: usize): usize {
  for (let lane: usize = 0; lane < LANES; lane++) {
    store<u32>(work + lane * 4, base + (lane === 0 ? LINE_START : FAILED));
    store<u32>(work + lane * 4, 0, LANES * 4);
  }
  const lists = work + LANES * 8;
  for (let at = start; at < start + LANE_BYTES; ) {
    at = stepLanes(at, start + LANE_BYTES, work);
    for (let flagged = flaggedLanes(work); flagged !== 0; flagged &= flagged - 1) {
      const lane = <usize>ctz(flagged);
      const position = at - 1 + lane * LANE_BYTES;
      let state = <usize>load<u32>(work + lane * 4);
      if (state & UNKNOWN) state = learn(state - UNKNOWN, load<u8>(position));
      store<u32>(work + lane * 4, state & ~FOUND);
      if ((state & FOUND) === 0) continue;
      const count = load<u32>(work + lane * 4, LANES * 4);
      store<u32>(lists + (lane * LANE_BYTES + count) * 4, position);
      store<u32>(work + lane * 4, count + 1, LANES * 4);
    }
  }
  let end = start;
  for (let lane: usize = 0; lane < LANES; lane++) {
    const count = load<u32>(work + lane * 4, LANES * 4);
    for (let index: u32 = 0; index < count; index++) addLine(load<u32>(lists + (lane * LANE_BYTES + index) * 4));
    const laneEnd = start + (lane + 1) * LANE_BYTES;
    if (laneEnd < end) continue;
    end = lineEnd(laneEnd);
    walk(load<u32>(work + lane * 4), laneEnd, end, end);
  }
  return end;
}

/** Steps until a lane has a flag. It calls nothing, so that the states stay in registers. */
function stepLanes(from: usize, end: usize, states: usize): usize {
  let s0 = <usize>load<u32>(states);
  let s1 = <usize>load<u32>(states, 4);
  let s2 = <usize>load<u32>(states, 8);
  let s3 = <usize>load<u32>(states, 12);
  let s4 = <usize>load<u32>(states, 16);
  let s5 = <usize>load<u32>(states, 20);
  let s6 = <usize>load<u32>(states, 24);
  let s7 = <usize>load<u32>(states, 28);
  let at = from;
  do {
    s0 = next(s0, load<u8>(at));
    s1 = next(s1, load<u8>(at, LANE_BYTES));
    s2 = next(s2, load<u8>(at, LANE_BYTES * 2));
    s3 = next(s3, load<u8>(at, LANE_BYTES * 3));
    s4 = next(s4, load<u8>(at, LANE_BYTES * 4));
    s5 = next(s5, load<u8>(at, LANE_BYTES * 5));
    s6 = next(s6, load<u8>(at, LANE_BYTES * 6));
    s7 = next(s7, load<u8>(at, LANE_BYTES * 7));
    at++;
  } while (((s0 | s1 | s2 | s3 | s4 | s5 | s6 | s7) & FLAGS) === 0 && at < end);
  v128.store(states, i32x4(<i32>s0, <i32>s1, <i32>s2, <i32>s3));
  v128.store(states, i32x4(<i32>s4, <i32>s5, <i32>s6, <i32>s7), 16);
  return at;
}

/** One bit for each lane whose state has a flag. */
@inline
function flaggedLanes(states: usize): u32 {
  const flags = i32x4.splat(<i32>FLAGS);
  const none = i32x4.splat(0);
  const low = i32x4.bitmask(i32x4.gt_s(v128.and(v128.load(states), flags), none));
  return low | (i32x4.bitmask(i32x4.gt_s(v128.and(v128.load(states, 16), flags), none)) << 4);
}

@inline
function next(state: usize, byte: u8): usize {
  return load<u32>(state + (<usize>byte << 2));
}

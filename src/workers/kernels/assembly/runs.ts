// Records the lines that a search finds, as the start and end offset of each run of adjacent ones.
import { copy, lineEnd, lineStart } from './bytes';

let batch: usize = 0;
let first: usize = 0;
let next: usize = 0;
/** The end of the last line that was found. */
let last: usize = 0;

export function beginRuns(start: usize, runs: usize): void {
  batch = last = start;
  first = next = runs;
}

/** Records the line that holds `inside`, which lies after all earlier ones, and returns its end. */
export function addLine(inside: usize): usize {
  const start = lineStart(last, inside);
  if (start > last || next === first) {
    store<u32>(next, start - batch);
    next += 8;
  }
  last = lineEnd(inside);
  store<u32>(next - 4, last - batch);
  return last;
}

export function countRuns(): u32 {
  return <u32>(next - first) / 8;
}

/** Copies the lines in the runs, or the others. Returns the end of the copy. */
export function copyRuns(start: usize, end: usize, runs: usize, count: u32, found: bool, output: usize): usize {
  let to = output;
  let from = start;
  for (let run = runs; run < runs + count * 8; run += 8) {
    const runStart = start + load<u32>(run);
    const runEnd = start + load<u32>(run, 4);
    to = copy(to, found ? runStart : from, found ? runEnd : runStart);
    from = runEnd;
  }
  return found ? to : copy(to, from, end);
}

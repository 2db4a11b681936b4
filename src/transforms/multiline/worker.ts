import { compilePattern } from '../../config/patterns/index.js';
import { ownCopy } from '../../core/ring/copy.js';
import type { JobRunner, JobSetup, Rejection } from '../../workers/contract.js';
import { HitList, type Hits } from '../../workers/kernels/index.js';
import { TextLines } from '../../workers/text/lines.js';
import { createLineTest } from '../../workers/text/search.js';
import { TextWriter } from '../../workers/text/writer.js';
import { fitsRecord, toRecords } from './record.js';
import type { MultilinePlan } from './types.js';

/** A batch, cut where records start. Each byte array owns its whole `ArrayBuffer`. */
export interface RecordSplit {
  /** The lines before the first start: they continue the record of an earlier batch. */
  head: Uint8Array;
  /** JSON lines of the records that lie wholly inside. */
  records: Uint8Array;
  /** The lines of the last record, which may go on. Empty if no record starts in the batch. */
  tail: Uint8Array;
  rejected?: Rejection;
}

export function createJob(stage: MultilinePlan, setup: JobSetup): JobRunner<RecordSplit> {
  const test = createLineTest(compilePattern(stage.pattern), setup.kernels);
  return ([batch]) => {
    const { matches, refused } = test(batch);
    if (!refused) return split(batch, matches, setup);
    const rest = refused.hits.select(false);
    return {
      rejected: refused.rejection,
      ...split(rest, new HitList(rest, without(matches, refused.hits)), setup),
    };
  };
}

function split(lines: Buffer, starts: Hits, { kernels, maxLineBytes }: JobSetup): RecordSplit {
  const { runs } = starts;
  const first = runs[0] ?? lines.length;
  const last = runs.length === 0 ? first : startOfLineBefore(lines, runs[runs.length - 1] as number);
  let allFit = true;
  for (let run = 0; run + 2 < runs.length && allFit && lines.length > maxLineBytes; run += 2) {
    const start = startOfLineBefore(lines, runs[run + 1] as number);
    allFit = fitsRecord((runs[run + 2] as number) - start, maxLineBytes);
  }
  const records = allFit ? kernels.messageRecords(lines, starts, last) : undefined;
  return {
    head: ownCopy([lines.subarray(0, first)]),
    records: records ?? plainRecords(new TextLines(lines), runs, maxLineBytes),
    tail: ownCopy([lines.subarray(last)]),
  };
}

/** All records but the last. */
function plainRecords(lines: TextLines, runs: ArrayLike<number>, maxLineBytes: number): Buffer {
  const json = new TextWriter();
  let first: number | undefined;
  for (let index = 0, run = 0; run < runs.length; index++) {
    if (lines.start(index) < (runs[run] as number)) continue;
    if (first !== undefined) json.add(toRecords(lines, first, index, maxLineBytes));
    first = index;
    if (lines.start(index + 1) === runs[run + 1]) run += 2;
  }
  return json.finish();
}

function startOfLineBefore(lines: Buffer, end: number): number {
  return end < 2 ? 0 : lines.lastIndexOf(10, end - 2) + 1;
}

/** Where the hits lie once other lines have been taken out. */
function without(hits: Hits, { runs: removed }: Hits): number[] {
  let [run, removedBytes] = [0, 0];
  return Array.from(hits.runs, (offset) => {
    for (; (removed[run] ?? offset) < offset; run += 2) {
      removedBytes += (removed[run + 1] as number) - (removed[run] as number);
    }
    return offset - removedBytes;
  });
}

import { compilePattern } from '../../config/patterns/index.js';
import { ownCopy } from '../../core/ring/copy.js';
import type { JobRunner, JobSetup, Rejection } from '../../workers/contract.js';
import { Guard } from '../../workers/text/guard.js';
import { Refusal, TextLines } from '../../workers/text/lines.js';
import { TextWriter } from '../../workers/text/writer.js';
import { toRecords } from './record.js';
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

export function createJob(stage: MultilinePlan, { maxLineBytes }: JobSetup): JobRunner<RecordSplit> {
  const regex = compilePattern(stage.pattern);
  const guard = new Guard((text) => regex.test(text));
  return ([batch]) => {
    const lines = new TextLines(batch);
    const results = guard.map(lines.texts);
    const rejected = lines.rejection(results);
    if (!rejected) return split(lines, results, maxLineBytes);
    const kept = results.flatMap((result, index) => (result instanceof Refusal ? [] : index));
    const isStart = kept.map((index) => results[index]);
    return { ...split(new TextLines(lines.select(kept)), isStart, maxLineBytes), rejected };
  };
}

function split(lines: TextLines, isStart: readonly unknown[], maxLineBytes: number): RecordSplit {
  const count = isStart.length;
  const first = isStart.includes(true) ? isStart.indexOf(true) : count;
  let last = first;
  const json = new TextWriter();
  for (let index = first + 1; index < count; index++) {
    if (isStart[index] !== true) continue;
    json.add(toRecords(lines, last, index, maxLineBytes));
    last = index;
  }
  return {
    head: ownCopy([lines.slice(0, first)]),
    records: json.finish(),
    tail: ownCopy([lines.slice(last, count)]),
  };
}

// The piscina task. A worker keeps nothing between jobs but compiled stages, so any worker can take any job.
import { workerData } from 'node:worker_threads';
import { allStages, type StageOf } from '../config/plan.js';
import { SharedMemory } from './memory.js';
import type { Job, Replies, WorkerSetup } from './messages.js';
import { feed } from './sinks/feed.js';
import { compileFused } from './stages/fuse.js';
import { fuse } from './stages/fusion.js';
import { gzipMember } from './stages/gzip.js';
import { createRecordSplitter, type RecordSplit } from './stages/multiline.js';
import type { BatchTransform, FusibleKind } from './stages/stage.js';
import { transferring } from './transfer.js';

const setup = workerData as WorkerSetup;
const memory = new SharedMemory(setup.memory);
const kernels = memory.claimKernels();
const stages = allStages(setup.pipes);
const transforms = new Map<number | undefined, BatchTransform>();
const splitters = new Map<number, (lines: Buffer) => RecordSplit>();

export default function runJob(job: Job): Replies[Job['type']] {
  switch (job.type) {
    case 'ping':
      return undefined;
    case 'transform': {
      const transform = cached(transforms, job.stageIds[0], () => {
        return compileFused(
          job.stageIds.map((id) => fuse(stages[id] as StageOf<FusibleKind>)),
          kernels,
        );
      });
      const results = transform(memory.view(job.lines));
      return transferring(
        results,
        results.flatMap((result) => [result.output, result.rejected?.lines]),
      );
    }
    case 'split': {
      const stage = stages[job.stageId] as StageOf<'multiline'>;
      const split = cached(splitters, stage.id, () => createRecordSplitter(stage, setup.maxLineBytes))(
        memory.view(job.lines),
      );
      return transferring(split, [split.head, split.records, split.tail, split.rejected?.lines]);
    }
    case 'gzip':
      return gzipMember(memory.view(job.bytes), job.level);
    case 'feed':
      return feed(
        job,
        job.spans.map((span) => memory.view(span)),
      );
  }
}

function cached<Key, Value>(cache: Map<Key, Value>, key: Key, create: () => Value): Value {
  if (!cache.has(key)) cache.set(key, create());
  return cache.get(key) as Value;
}

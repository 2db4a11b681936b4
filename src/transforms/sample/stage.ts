import type { OpenedStage } from '../../engine/contract/kind.js';
import type { Batch } from '../../engine/flow/batch.js';
import type { Branch } from '../../engine/flow/branch.js';
import { Fork } from '../../engine/flow/fork.js';
import { Outputs } from '../../engine/flow/outputs.js';
import { createGroupJobs, type GroupContext } from '../../engine/stages/group-jobs.js';
import type { SamplePlan } from './types.js';
import { BY_TURN, createJob, type Judged, KEPT, LEFT_OUT } from './worker.js';

export function open(stage: SamplePlan, context: GroupContext): OpenedStage {
  return { connect: (output, _shape, rest) => connect(stage, new Fork(output, rest), context) };
}

function connect(stage: SamplePlan, fork: Fork, context: GroupContext): Branch {
  const { kernels, reporter } = context;
  const outputs = new Outputs(context.deadline);
  const restBin = fork.hasRest ? LEFT_OUT : -1;
  let turn = 0;

  function commit({ verdicts, rejected }: Judged, batch: Batch): void {
    if (rejected) reporter.reject(rejected, batch);
    for (let line = 0; line < verdicts.length; line++) {
      let isKept = verdicts[line] === KEPT;
      if (verdicts[line] === BY_TURN) {
        isKept = turn === 0;
        if (++turn === stage.oneIn) turn = 0;
      }
      verdicts[line] = isKept ? KEPT : restBin;
    }
    const { lines, ends } = kernels.sortLines(batch.bytes, verdicts, 2);
    const keptBytes = ends[KEPT] as number;
    reporter.stats.bytesOut += keptBytes;
    fork.write(outputs.batchOf(lines, batch), keptBytes);
  }

  const jobs = createGroupJobs(stage, createJob, context, commit);
  return {
    get open(): boolean {
      return !jobs.failed && fork.open;
    },
    write: (batch) => jobs.push(batch),
    async end(): Promise<void> {
      await jobs.drained();
      reporter.setState('done');
      await fork.end();
    },
  };
}

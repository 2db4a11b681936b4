import type { StageContext } from '../../engine/contract/context.js';
import type { OpenedStage } from '../../engine/contract/kind.js';
import { type Batch, NEWLINE } from '../../engine/flow/batch.js';
import type { Branch } from '../../engine/flow/branch.js';
import { Fork } from '../../engine/flow/fork.js';
import { Quota } from './quota.js';
import type { ThrottlePlan } from './types.js';

type Context = StageContext<'kernels' | 'reporter'>;

export function open(stage: ThrottlePlan, context: Context): OpenedStage {
  return { connect: (output, _shape, rest) => connect(stage, new Fork(output, rest), context) };
}

function connect({ linesPerSecond }: ThrottlePlan, fork: Fork, { kernels, reporter }: Context): Branch {
  const quota = new Quota(linesPerSecond);
  return {
    get open(): boolean {
      return fork.open;
    },
    write(batch: Batch): void {
      const { bytes } = batch;
      const lineCount = kernels.countLines(bytes);
      const passedCount = quota.take(lineCount, performance.now());
      const passedBytes = passedCount === lineCount ? bytes.length : endOfLines(bytes, passedCount);
      reporter.stats.bytesOut += passedBytes;
      if (passedCount < lineCount && !fork.hasRest) {
        if (reporter.stats.droppedLines === 0)
          reporter.warn(
            `is dropping the lines past ${linesPerSecond} a second; "else" would keep them`,
            'throttling',
          );
        reporter.stats.droppedLines += lineCount - passedCount;
      }
      fork.write(batch, passedBytes);
    },
    end(): Promise<void> {
      reporter.setState('done');
      return fork.end();
    },
  };
}

function endOfLines(lines: Buffer, count: number): number {
  let end = 0;
  for (let line = 0; line < count; line++) end = lines.indexOf(NEWLINE, end) + 1;
  return end;
}

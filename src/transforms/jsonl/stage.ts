import type { PlanStage } from '../../config/plan.js';
import type { StageContext } from '../../engine/contract/context.js';
import type { OpenedStage } from '../../engine/contract/kind.js';
import { Batch, NEWLINE_BYTES } from '../../engine/flow/batch.js';
import { type Branch, wrap } from '../../engine/flow/branch.js';
import { Framer } from '../../engine/flow/framer.js';
import { Hold } from '../../engine/flow/hold.js';
import { Outputs } from '../../engine/flow/outputs.js';
import { Splitter } from './splitter.js';

type Context = StageContext<'deadline' | 'kernels' | 'reporter' | 'settings'>;

/** The text is split on the main thread, gathered into whole lines, and then validated. */
export function open(_stage: PlanStage, context: Context): OpenedStage {
  return { connect: (output) => splitting(framing(validating(output, context), context), context) };
}

function splitting(lines: Branch, { reporter }: Context): Branch {
  let splitter = new Splitter();
  /** One receipt for all the batches since the last that ended between two values: a restart must not begin inside one. */
  let pending: { receipt: Hold; parts: Hold[] } | undefined;

  const closeReceipt = (): void => {
    pending?.receipt.release();
    pending = undefined;
  };
  const endFile = (): void => {
    if (splitter.isInArray)
      reporter.warn('its input ends inside an array, so it may have been cut short', 'cut');
    if (splitter.isInValue) lines.write(new Batch(NEWLINE_BYTES));
    closeReceipt();
    splitter = new Splitter();
  };

  return wrap(lines, {
    write(batch: Batch): void {
      if (batch.startsFile) endFile();
      const parts = pending?.parts ?? [];
      parts.push(batch.receipt);
      pending ??= { receipt: Hold.all(parts), parts };
      lines.write(
        new Batch(splitter.write(batch.bytes), batch.space, pending.receipt.retain()).from(batch.source),
      );
      if (!splitter.isInValue) closeReceipt();
    },
    end(): Promise<void> {
      endFile();
      return lines.end();
    },
  });
}

function framing(lines: Branch, { reporter, settings }: Context): Branch {
  const { maxLineBytes, rejects } = settings;
  return new Framer(lines, {
    maxLineBytes,
    terminate: true,
    keepLongLines: rejects !== undefined,
    onLongLine: ({ sizeBytes, spool, holds }) => {
      const cause = `a document or element of ${sizeBytes} bytes is over maxLineBytes (${maxLineBytes}); raise that to take it`;
      reporter.reject({ lines: holds.bytes, count: 1, cause }, holds, spool);
      holds.done();
    },
  });
}

function validating(output: Branch, { deadline, kernels, reporter }: Context): Branch {
  const route = kernels.jsonRouter([
    { kind: 'filter', expression: { kind: 'and', terms: [] }, parent: -1, keepsOutput: true },
  ]);
  const made = new Outputs(deadline);
  return wrap(output, {
    write(batch: Batch): void {
      const { outputs, invalid } = route(batch.bytes);
      const count = kernels.countLines(invalid);
      if (count > 0) reporter.reject({ lines: invalid, count, cause: 'not valid JSON' }, batch);
      for (const { bytes, lines } of outputs) {
        reporter.stats.bytesOut += bytes;
        if (bytes > 0) output.write(made.batchOf(lines, batch));
      }
      batch.done();
    },
    end(): Promise<void> {
      reporter.setState('done');
      return output.end();
    },
  });
}

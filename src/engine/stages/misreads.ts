import { isUtf8 } from 'node:buffer';
import { allStages, type PlanStage, type StageKind } from '../../config/plan.js';
import type { RunContext } from '../context.js';
import { NEWLINE } from '../flow/batch.js';
import { type Branch, observe } from '../flow/branch.js';

/** These write text anew, so what is not UTF-8 does not survive them. Filters keep the bytes. */
const REWRITING_KINDS: readonly StageKind[] = ['parse', 'multiline', 'module', 'replace'];
const RETURN = 0x0d;

/** Says so, once, when whole lines look like text in a form that line stages do not know. */
export function warnOfMisreads(branch: Branch, stages: readonly PlanStage[], context: RunContext): Branch {
  const [first] = stages;
  let rewriter = allStages(stages).find((stage) => REWRITING_KINDS.includes(stage.kind));
  let isFirstBatch = true;
  return observe(branch, {
    onBatch: (lines) => {
      if (first && isFirstBatch && endsLinesWithReturns(lines)) {
        const message =
          "its input has carriage returns and no newline, so it is one line; convert it with tr '\\r' '\\n'";
        context.reporter(first).warn(message, 'returns');
      }
      isFirstBatch = false;
      if (!rewriter || isUtf8(lines)) return;
      const message =
        'some input is not UTF-8, and is read as U+FFFD; if it is in a code page, set the input\'s "encoding"';
      context.reporter(rewriter).warn(message, 'encoding');
      rewriter = undefined;
    },
  });
}

function endsLinesWithReturns(lines: Buffer): boolean {
  if (lines.indexOf(NEWLINE) < lines.length - 1) return false;
  const firstReturn = lines.indexOf(RETURN);
  return firstReturn >= 0 && firstReturn < lines.length - 3;
}

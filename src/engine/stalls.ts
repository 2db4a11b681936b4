import type { PlanStage } from '../config/plan.js';
import type { TreeContext } from './contract/context.js';
import type { Inlet } from './flow/inlet.js';

type Context = TreeContext<'reporterOf'>;

const CHECK_MS = 1000;
const STALL_SECONDS = 5;

/** Names the branches that keep the input waiting. Returns a function that ends the watch. */
export function watchForStalls(
  pipes: PlanStage[],
  inlet: Inlet,
  inputBytes: () => number,
  context: Context,
): () => void {
  let seenBytes = 0;
  let seconds = 0;
  let nextWarning = STALL_SECONDS;
  const timer = setInterval(() => {
    const isStalled = inputBytes() === seenBytes && inlet.ring.isCrowded;
    seenBytes = inputBytes();
    seconds = isStalled ? seconds + 1 : 0;
    if (!isStalled) nextWarning = STALL_SECONDS;
    if (seconds < nextWarning) return;
    nextWarning *= 4;
    for (const stage of laggards(pipes, context)) {
      const remedy =
        stage.onFull === 'spill'
          ? 'its spill queue is full: raise "spillBytes"'
          : 'set "onFull" to "drop" or "spill" to let the other branches go on';
      context.reporterOf(stage).warn(`has blocked the input for ${seconds} s; ${remedy}`, 'blocking');
    }
  }, CHECK_MS).unref();
  return () => clearInterval(timer);
}

/** The deepest stages that hold back bytes from their parents: a stage lags whenever one under it does. */
export function laggards(pipes: readonly PlanStage[], context: Context): PlanStage[] {
  const lagging = pipes.filter(
    (stage) => stage.onFull !== 'drop' && context.reporterOf(stage).stats.lagBytes > 0,
  );
  const blocking = pipes
    .filter((stage) => stage.onFull === 'block')
    .flatMap((stage) => {
      const deeper = laggards(stage.pipes, context);
      return deeper.length > 0 || !lagging.includes(stage) ? deeper : [stage];
    });
  const isFull = (stage: PlanStage): boolean =>
    context.reporterOf(stage).stats.spilledBytes > stage.spillBytes / 2;
  return [...blocking, ...lagging.filter((stage) => stage.onFull === 'spill' && isFull(stage))];
}

// A row of plain streams, each flowing into the next, is crossed in a loop in place of a call for each.
import type { Pipe, State } from './state.js';
import { finishDirectWrite } from './write.js';

/** Bounds the plan, which a ring of pipes would otherwise never finish. */
const MAX_HOPS = 64;

/**
 * Does a direct write for `state` and for each stream after it that would do one too. Such a write has no
 * effect before it calls its destination, so only the last call, and what follows each, has to be made.
 * The plan is a hint that is checked hop by hop. It is never changed, so the way back is known even if
 * the destination rewires the row.
 */
export function relay(state: State, chunk: unknown, plainWrite: unknown): boolean {
  state.plan ??= planHops(state);
  const { plan, passes, plainEmit } = state;
  let count = 1;
  for (; count < plan.length; count++) {
    const pipe = plan[count] as Pipe;
    const { src } = pipe;
    if (src.direct === null || src.pipes !== pipe || src.passes !== passes) break;
    if (src.stream.write !== plainWrite || src.stream.emit !== plainEmit) break;
  }

  const last = plan[count - 1] as Pipe;
  const beyond = last.plainDest?.pipes;
  if (beyond && count < MAX_HOPS && (count === plan.length || beyond !== plan[count])) state.plan = null;

  let hasRoom = last.dest.write(chunk) !== false;
  while (count > 0) {
    const pipe = plan[--count] as Pipe;
    if (!hasRoom || pipe.src.direct !== pipe.dest) hasRoom = finishDirectWrite(pipe, chunk, !hasRoom);
  }
  return hasRoom;
}

function planHops(state: State): Pipe[] {
  const plan: Pipe[] = [];
  for (
    let pipe = state.pipes;
    pipe !== null && plan.length < MAX_HOPS;
    pipe = pipe.plainDest?.pipes ?? null
  ) {
    plan.push(pipe);
  }
  return plan;
}

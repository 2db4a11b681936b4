import { fstatSync, readSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { allStages, type Plan } from '../../config/plan.js';
import type { Inlet } from '../flow/inlet.js';
import type { ReadOptions } from './streams.js';

/** How long reading may go on, while each batch is finished with on the spot, before the event loop has a turn. */
const HURRY_MS = 4;

/** A stage that does not block would shed or spill what its branch could have taken in a turn. */
export function mayHurry(plan: Plan): boolean {
  return allStages(plan.pipes).every((stage) => stage.onFull === 'block');
}

/** Reads a regular file from its current position straight into the ring. It does not close it. */
export async function readRegular(fd: number, inlet: Inlet, options: ReadOptions): Promise<void> {
  const shortcut = fstatSync(fd).isFile() ? options.shortcut : undefined;
  let turnAt = 0;
  for (let startsFile = options.startsFile === true; ; startsFile = false) {
    await shortcut?.(fd, options.stop);
    const room = inlet.tryClaim() ?? (await inlet.claim());
    if (options.stop.aborted) return;
    const length = readSync(fd, room, 0, room.length, null);
    if (length === 0) return;
    inlet.publish(length, { startsFile });
    // Fewer turns mean fewer and larger writes of what filters keep, each of which wakes a thread.
    if (options.mayHurry && inlet.ring.usedBytes === 0 && performance.now() < turnAt) continue;
    await nextTurn();
    turnAt = performance.now() + HURRY_MS;
  }
}

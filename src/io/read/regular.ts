import { fstatSync, readSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { pause } from '../../base/backoff.js';
import { codeOf } from '../../base/error.js';
import type { PlanInput } from '../../config/plan.js';
import type { InputContext } from '../../engine/contract/context.js';
import type { FileSplicer } from '../../engine/contract/kind.js';
import type { Inlet } from '../../engine/flow/inlet.js';
import { bytesOf, LastLine } from './last-line.js';
import { unpackByOf } from './packing.js';
import type { ReadOptions } from './streams.js';

/** How long reading may go on, while each batch is finished with on the spot, before the event loop has a turn. */
const HURRY_MS = 4;
/** How often a device that has nothing yet, such as a terminal, is asked again. */
const DEVICE_POLL_MS = 20;

export function readOptions(
  input: PlanInput,
  context: InputContext<'stages' | 'stopping'>,
  splicer?: FileSplicer,
): ReadOptions {
  // A stage that does not block would shed or spill what its branch could have taken in a turn.
  const mayHurry = context.stages.every((stage) => stage.onFull === 'block');
  return {
    stop: context.stopping,
    splicer,
    mayHurry,
    encoding: input.encoding,
    unpackBy: unpackByOf(input, context.stages),
  };
}

/** Reads a regular file or a device from its current position straight into the ring. It does not close it. */
export async function readRegular(fd: number, inlet: Inlet, options: ReadOptions): Promise<void> {
  const isFile = fstatSync(fd).isFile();
  const lastLine = new LastLine(options.encoding);
  let turnAt = 0;
  for (let startsFile = options.startsFile === true; ; startsFile = false) {
    if (isFile && options.splicer) lastLine.skip(await options.splicer(fd, options.stop), fd);
    const room = inlet.tryClaim() ?? (await inlet.claim());
    if (options.stop.aborted) return isFile ? inlet.write(await lastLine.rest(bytesOf(fd))) : undefined;
    const length = isFile
      ? readSync(fd, room, 0, room.length, null)
      : await readDevice(fd, room, options.stop);
    if (length === 0) return;
    lastLine.see(room.subarray(0, length));
    inlet.publish(length, { startsFile });
    // Fewer turns mean fewer and larger writes of what filters keep, each of which wakes a thread.
    if (options.mayHurry && inlet.ring.usedBytes === 0 && performance.now() < turnAt) continue;
    await nextTurn();
    turnAt = performance.now() + HURRY_MS;
  }
}

/** Gives 0 at its end, and on a stop. */
async function readDevice(fd: number, room: Buffer, stop: AbortSignal): Promise<number> {
  for (; !stop.aborted; await pause(DEVICE_POLL_MS, stop)) {
    try {
      return readSync(fd, room, 0, room.length, null);
    } catch (error) {
      if (codeOf(error) !== 'EAGAIN') throw error;
    }
  }
  return 0;
}

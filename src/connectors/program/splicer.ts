import { setImmediate as nextTurn } from 'node:timers/promises';
import { pause } from '../../base/backoff.js';
import { nativePipes } from '../../base/native-pipes.js';
import type { FileSplicer } from '../../engine/contract/kind.js';
import { Batch } from '../../engine/flow/batch.js';
import { Hold } from '../../engine/flow/hold.js';
import { type Feeder, mainThreadFeeding } from './feeder.js';
import type { StdinPipe } from './stdin-pipe.js';
import { spliceFile } from './worker/splice.js';

/** How much is moved between two turns of the event loop. */
const TURN_BYTES = 8 * 1_048_576;
/** Children that make no room in this many turns are slow, and a ring lets their siblings go ahead. */
const IDLE_TURNS = 8;

/** For a run in which every branch is one of this feeder's programs, so that nothing needs the ring. */
export function createSplicer(
  feeder: Feeder,
  onBytes: (length: number) => void,
  onUndelivered: () => void,
): FileSplicer {
  return async (fileFd, stop) => {
    const native = nativePipes();
    let totalBytes = 0;
    for (let idleTurns = 0; native && idleTurns < IDLE_TURNS && !stop.aborted; await nextTurn()) {
      const { pipes } = feeder;
      const suits = (pipe: StdinPipe): boolean => pipe.stdin.pipeBytes > 0 && !pipe.talkative && !pipe.broken;
      if (pipes.length < feeder.stages.length || !pipes.every(suits)) break;
      if (!pipes.every((pipe) => pipe.idle)) {
        idleTurns += 1;
        await pause(1, stop);
        continue;
      }
      const { movedBytes, owed } = spliceFile(native, fileFd, mainThreadFeeding(pipes), TURN_BYTES);
      onBytes(movedBytes);
      totalBytes += movedBytes;
      for (const [index, { queue }] of pipes.entries()) {
        const rest = owed[index];
        queue.position += movedBytes - (rest?.length ?? 0);
        if (rest?.length) queue.push(new Batch(rest, undefined, new Hold((ok) => ok || onUndelivered())));
      }
      if (owed.length > 0) feeder.wake();
      if (movedBytes === 0) break;
      idleTurns = 0;
    }
    return totalBytes;
  };
}

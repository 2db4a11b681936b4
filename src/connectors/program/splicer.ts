import { fstatSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { pause } from '../../base/backoff.js';
import { type NativePipes, nativePipes } from '../../base/native-pipes.js';
import type { FileSplicer } from '../../engine/contract/kind.js';
import { Batch, NO_BYTES } from '../../engine/flow/batch.js';
import { Hold } from '../../engine/flow/hold.js';
import { type Feeder, mainThreadFeeding } from './feeder.js';
import type { StdinPipe } from './stdin-pipe.js';
import { spliceFile, takeBack } from './worker/splice.js';

/** How much is moved between two turns of the event loop. A smaller file does not repay taking its end back. */
const TURN_BYTES = 8 * 1_048_576;
/** Children that make no room in this many turns are slow, and a ring lets their siblings go ahead. */
const IDLE_TURNS = 8;

/**
 * For a run in which every branch is one of this feeder's programs, so that nothing needs the ring.
 *
 * A truncation zeroes the rest of the page in which the file then ends, also where a pipe refers to it. So the pipes
 * hold the file's pages only while all children keep up, and what is left in them after that is replaced by a copy.
 */
export function createSplicer(
  feeder: Feeder,
  onBytes: (length: number) => void,
  onUndelivered: () => void,
): FileSplicer {
  const recall = (
    native: NativePipes,
    fileFd: number,
    sizeBytes: number,
    owed: Map<StdinPipe, Buffer>,
  ): void => {
    const pipes = feeder.pipes.filter((pipe) => pipe.idle);
    const unread = pipes.map((pipe) => takeBack(native, pipe.stdin.fd));
    const { size } = fstatSync(fileFd);
    if (size > 0 && size < sizeBytes)
      throw new Error(
        'it was truncated while it was being read, so the programs may have got zeros for what was cut off',
      );
    for (const [index, pipe] of pipes.entries()) {
      const rest = Buffer.concat([unread[index] ?? NO_BYTES, owed.get(pipe) ?? NO_BYTES]);
      pipe.queue.position -= rest.length;
      if (rest.length > 0)
        pipe.queue.push(new Batch(rest, undefined, new Hold((ok) => ok || onUndelivered())));
    }
    feeder.wake();
  };

  return async (fileFd, stop) => {
    const native = fstatSync(fileFd).size < TURN_BYTES ? undefined : nativePipes();
    if (!native) return 0;
    let totalBytes = 0;
    /** The size of the file, while the pipes hold its pages. */
    let lentAtBytes: number | undefined;
    for (let idleTurns = 0; idleTurns < IDLE_TURNS && !stop.aborted; await nextTurn()) {
      const { pipes } = feeder;
      const suits = (pipe: StdinPipe): boolean => pipe.stdin.pipeBytes > 0 && !pipe.talkative && !pipe.broken;
      if (pipes.length < feeder.stages.length || !pipes.every(suits)) break;
      if (!pipes.every((pipe) => pipe.idle)) {
        idleTurns += 1;
        await pause(1, stop);
        continue;
      }
      const { size } = fstatSync(fileFd);
      if (size < (lentAtBytes ?? 0)) break;
      const { movedBytes, owed } = spliceFile(native, fileFd, mainThreadFeeding(pipes), TURN_BYTES);
      if (movedBytes === 0) break;
      onBytes(movedBytes);
      totalBytes += movedBytes;
      for (const { queue } of pipes) queue.position += movedBytes;
      lentAtBytes = owed.length > 0 ? undefined : size;
      if (owed.length > 0)
        recall(native, fileFd, size, new Map(pipes.map((pipe, index) => [pipe, owed[index] ?? NO_BYTES])));
      idleTurns = 0;
    }
    if (lentAtBytes !== undefined) recall(native, fileFd, lentAtBytes, new Map());
    return totalBytes;
  };
}

import { fstatSync, readSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Inlet } from '../flow/inlet.js';
import type { ReadOptions } from './streams.js';

/** Reads a regular file from its current position straight into the ring. It does not close it. */
export async function readRegular(fd: number, inlet: Inlet, options: ReadOptions): Promise<void> {
  const shortcut = fstatSync(fd).isFile() ? options.shortcut : undefined;
  for (let startsFile = options.startsFile === true; ; startsFile = false) {
    await shortcut?.(fd, options.stop);
    const room = inlet.tryClaim() ?? (await inlet.claim());
    if (options.stop.aborted) return;
    const length = readSync(fd, room, 0, room.length, null);
    if (length === 0) return;
    inlet.publish(length, { startsFile });
    await nextTurn();
  }
}

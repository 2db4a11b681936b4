import { Backoff } from '../../base/backoff.js';
import { codeOf } from '../../base/error.js';
import type { Device } from './device.js';
import { openNonBlocking, pipeDevice } from './standard.js';

/** A named pipe. Writes wait until it has a reader. */
export function fifoDevice(path: string, deadline: AbortSignal): Device {
  let pipe: Device | undefined;
  let isClosed = false;

  function tryOpen(): Device | undefined {
    try {
      pipe ??= pipeDevice(openNonBlocking(path));
    } catch (error) {
      if (codeOf(error) !== 'ENXIO') throw error;
    }
    return pipe;
  }

  tryOpen();
  return {
    async write(buffers: Buffer[]): Promise<void> {
      for (const backoff = new Backoff(500); !deadline.aborted && !isClosed && !tryOpen(); )
        await backoff.wait(deadline);
      if (!isClosed) await pipe?.write(buffers);
    },
    // Opening it now gives a reader that came late its end of file.
    async close(): Promise<void> {
      isClosed = true;
      await tryOpen()?.close();
    },
  };
}

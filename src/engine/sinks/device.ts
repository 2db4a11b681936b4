import { close, writev } from 'node:fs';
import type { Writable } from 'node:stream';
import { promisify } from 'node:util';
import { codeOf } from '../../config/error.js';
import { skipBytes, totalBytes } from '../../workers/sinks/buffers.js';
import { pause } from '../backoff.js';
import type { RunContext } from '../context.js';

/** Somewhere to write. One call at a time; the buffers may be reused as soon as it has resolved. */
export interface Device {
  write(buffers: Buffer[]): Promise<void>;
  /** Must work while a write is stuck, too. */
  close(): Promise<void>;
}

const RETRY_MS = 5;

/** A regular file, a terminal or another device. Whatever may block runs off the main thread. */
export function descriptorDevice(fd: number, isRegular: boolean, context: RunContext): Device {
  const { pool, memory, deadline } = context;
  let writing: Promise<void> | undefined;

  async function write(buffers: Buffer[]): Promise<void> {
    if (isRegular && buffers.every((buffer) => memory.holds(buffer)) && pool.wants(totalBytes(buffers))) {
      const fault = await pool.run({
        type: 'write',
        fd,
        spans: buffers.map((buffer) => memory.span(buffer)),
      });
      if (fault) throw Object.assign(new Error(fault.message), { code: fault.code });
      return;
    }
    for (let rest = buffers; rest.length > 0 && !deadline.aborted; ) {
      try {
        rest = skipBytes(rest, (await promisify(writev)(fd, rest)).bytesWritten);
      } catch (error) {
        if (codeOf(error) !== 'EAGAIN') throw error;
        await pause(RETRY_MS, deadline);
      }
    }
  }

  return {
    write(buffers: Buffer[]): Promise<void> {
      writing = write(buffers).finally(() => {
        writing = undefined;
      });
      return writing;
    },
    async close(): Promise<void> {
      if (fd <= 2) return;
      // Closing under a stuck write would let that write reach whatever file gets the number next.
      const closeNow = (): void => close(fd, () => undefined);
      if (writing) writing.then(closeNow, closeNow);
      else await promisify(close)(fd);
    },
  };
}

/** A pipe or a socket, on which the event loop waits. */
export function streamDevice(stream: Writable, isOurs: boolean): Device {
  // Each write's callback gets the error too.
  const ignore = (): void => undefined;
  stream.on('error', ignore);
  return {
    write: (buffers: Buffer[]) =>
      new Promise((resolve, reject) => {
        stream.cork();
        for (const buffer of buffers.slice(0, -1)) stream.write(buffer);
        stream.write(buffers.at(-1) ?? '', (error) => (error ? reject(error) : resolve()));
        stream.uncork();
      }),
    async close(): Promise<void> {
      if (isOurs) stream.destroy();
      else setImmediate(() => stream.off('error', ignore));
    },
  };
}

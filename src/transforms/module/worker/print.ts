import { Writable } from 'node:stream';
import { parentPort } from 'node:worker_threads';
import { ownCopy } from '../../../core/ring/copy.js';
import type { Notice } from './messages.js';

/**
 * Sends what this thread prints to the main thread, for its stderr: stdout carries data.
 *
 * A worker's own streams wait for an answer to each write, so they lose text when the thread ends or never
 * yields. These post it at once, and the main thread reads all that was posted before it sees the exit.
 */
export function redirectPrinting(): void {
  for (const name of ['stdout', 'stderr']) {
    const stream = new Writable({
      decodeStrings: false,
      write(chunk: string | Buffer, encoding: BufferEncoding, done: () => void): void {
        const isText = typeof chunk === 'string' && encoding === 'utf8';
        const bytes = isText
          ? chunk
          : ownCopy([typeof chunk === 'string' ? Buffer.from(chunk, encoding) : chunk]);
        parentPort?.postMessage({ manifold: 'printed', text: bytes } satisfies Notice);
        done();
      },
    });
    // Loggers such as pino write straight to `process.stdout.fd`.
    Object.defineProperty(process, name, { value: Object.assign(stream, { fd: 2 }), configurable: true });
  }
}

import { parentPort } from 'node:worker_threads';
import { ownCopy } from '../../../core/ring/copy.js';
import type { Notice } from './messages.js';

/**
 * Sends what this thread prints to the main thread, for its stderr: stdout carries data.
 *
 * A worker's own streams wait for an answer to each write, so they lose text when the thread ends or never
 * yields. Here they post it at once, and the main thread reads all that was posted before it sees the exit.
 * The streams themselves must stay: Node calls a hidden method of theirs when the main thread first reads them.
 */
export function redirectPrinting(): void {
  // Loggers such as pino write straight to `process.stdout.fd`.
  for (const stream of [process.stdout, process.stderr])
    Object.assign(stream, { _write: post, _writev: null, fd: 2 });
}

function post(chunk: string | Buffer, encoding: BufferEncoding, done: () => void): void {
  const isText = typeof chunk === 'string' && encoding === 'utf8';
  const text = isText ? chunk : ownCopy([typeof chunk === 'string' ? Buffer.from(chunk, encoding) : chunk]);
  parentPort?.postMessage({ manifold: 'printed', text } satisfies Notice);
  done();
}

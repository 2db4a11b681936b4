import fs from 'node:fs';
import { isInNodePipeline, wakeNodePipeline } from '../minipass/node-pipeline.js';
import { writeAllSync } from './write-all.js';
import { toBuffer, type WriteCallback } from './write-queue.js';
import { ACCEPT, CLOSE, FINISH, OPEN, TARGET, WriteStream } from './write-stream.js';

/**
 * Writes a file with blocking calls: a chunk is written when `write` returns, and a failure is thrown.
 * In `stream.pipeline`, where nobody could catch it, it is emitted.
 */
export class WriteStreamSync extends WriteStream {
  protected override [OPEN](flags: string | number): void {
    const { file, mode, mayCreate } = this[TARGET];
    try {
      file.fd = fs.openSync(file.path, flags, mode);
    } catch (error) {
      if (!mayCreate || (error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
      file.fd = fs.openSync(file.path, 'w', mode);
    }
    this.emit('open', file.fd);
  }

  protected override [ACCEPT](
    chunk: unknown,
    encoding: BufferEncoding | undefined,
    done?: WriteCallback,
  ): boolean {
    const target = this[TARGET];
    const buffer = toBuffer(chunk, encoding);
    try {
      writeAllSync(target.file.fd as number, buffer, target);
    } catch (error) {
      if (isInNodePipeline(this)) {
        done?.(error as Error);
        this.destroy(error);
        return false;
      }
      target.hasFailed = true;
      this.destroy();
      throw error;
    }
    done?.();
    return true;
  }

  protected override [FINISH](): void {
    this.writable = false;
    this.writableFinished = true;
    wakeNodePipeline(this);
    this[CLOSE]();
    if (this.writableFinished) this.emit('finish');
  }

  protected override [CLOSE](): void {
    const target = this[TARGET];
    target.file.closeSync((error) => {
      this.closed = true;
      if (!error) this.emit('close');
      else if (!target.hasFailed) {
        target.hasFailed = true;
        this.writableFinished = false;
        if (!isInNodePipeline(this)) throw error;
        this.emit('error', error);
      }
    });
  }
}

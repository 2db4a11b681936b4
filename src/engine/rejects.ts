import { ManifoldError, messageOf } from '../config/error.js';
import type { Batch } from './flow/batch.js';
import type { Spool } from './flow/spool.js';
import type { Destinations } from './sinks/destinations.js';
import { LogFile } from './sinks/log-file.js';
import { Outlet } from './sinks/outlet.js';

/** Where rejected lines go: the `rejects` file, or nowhere. */
export class Rejects {
  #outlet: Outlet | undefined;
  #file: LogFile | undefined;

  open(path: string, destinations: Destinations, failed: (cause: string) => void): void {
    try {
      const destination = destinations.file(path);
      if (destination.device instanceof LogFile) this.#file = destination.device;
      this.#outlet = new Outlet(destination, { wrote: () => undefined, readerLeft: () => undefined, failed });
    } catch (error) {
      throw new ManifoldError('ERR_CONFIG', `rejects: cannot open ${path}: ${messageOf(error)}`);
    }
  }

  start(): void {
    this.#file?.mendLastLine();
    // It ends after every branch, so a branch that shares its file must not wait for that.
    this.#outlet?.leave();
  }

  write(lines: Batch, spool?: Spool): void {
    if (this.#outlet) this.#outlet.write(lines, spool);
    else lines.done();
  }

  async end(): Promise<void> {
    await this.#outlet?.end();
  }
}

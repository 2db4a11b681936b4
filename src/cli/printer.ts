import { type Device, streamDevice } from '../engine/destinations/device.js';
import { reopenStandard } from '../engine/destinations/standard.js';

/** The command's own text. A reader that has stalled must not stall the run, or keep a signal from it. */
export class Printer {
  /** Resolves when all that was printed so far is written, or cannot be. */
  flushed: Promise<void> = Promise.resolve();
  #device: Device | undefined;

  constructor(private readonly fd: 1 | 2) {}

  print(line: string): void {
    this.write(`${line}\n`);
  }

  write(text: string): void {
    this.#device ??=
      reopenStandard(this.fd, new AbortController().signal) ??
      streamDevice(this.fd === 1 ? process.stdout : process.stderr, false);
    const device = this.#device;
    // A closed stderr is no reason to stop delivering.
    this.flushed = this.flushed.then(() => device.write([Buffer.from(text)])).catch(() => undefined);
  }
}

import { outputRingBytes } from '../../config/limits.js';
import { asBuffer } from '../../core/ring/copy.js';
import type { StageContext } from '../../engine/contract/context.js';
import { type Batch, NO_BYTES } from '../../engine/flow/batch.js';
import type { Branch } from '../../engine/flow/branch.js';
import { Inlet } from '../../engine/flow/inlet.js';
import type { StageReporter } from '../../engine/report/reporter.js';
import type { ModuleThread } from './thread.js';

/** What a module's stream emits. It comes when the stream likes, so it has a ring of its own. */
export class StreamOutput {
  readonly #inlet: Inlet;
  readonly #reporter: StageReporter;
  #reading: Promise<void> = Promise.resolve();
  /** Whether all the output so far has arrived, once that is known. */
  #delivered: Promise<boolean> = Promise.resolve(true);

  constructor(output: Branch, reporter: StageReporter, context: StageContext<'createRing' | 'settings'>) {
    this.#inlet = new Inlet(
      context.createRing(outputRingBytes(context.settings.ringBytes)),
      output,
      reporter.stats.name,
    );
    this.#reporter = reporter;
  }

  /** Passes on the output of a thread, after that of the thread before it. */
  follow(thread: ModuleThread): void {
    this.#reading = this.#reading.then(() => this.#read(thread));
  }

  /** Keeps the receipt of a batch that the stream has taken until the output so far has arrived. */
  keepReceipt(batch: Batch): void {
    const kept = batch.detach(NO_BYTES);
    void this.#delivered.then((delivered) => kept.settle(delivered));
  }

  /** Resolves when all that was read is in the ring. The thread must have ended its stream, or stopped. */
  published(): Promise<void> {
    return this.#reading;
  }

  async settled(): Promise<void> {
    await this.#delivered;
  }

  async #read(thread: ModuleThread): Promise<void> {
    for (;;) {
      // Why a thread stopped is for its supervisor to tell.
      const bytes = await thread.run({ type: 'read' }).catch(() => undefined);
      if (!bytes) return;
      this.#reporter.stats.bytesOut += bytes.length;
      let onSettled: ((delivered: boolean) => void) | undefined;
      const arrived = new Promise<boolean>((resolve) => {
        onSettled = resolve;
      });
      this.#delivered = Promise.all([this.#delivered, arrived]).then((all) => all.every(Boolean));
      await this.#inlet.write(asBuffer(bytes), { onSettled });
    }
  }
}

import type { Batch } from './batch.js';
import type { Branch } from './branch.js';

/** The two ways on from a stage that chooses lines: its output, and its `else` if it has one. */
export class Fork {
  constructor(
    private readonly output: Branch,
    private readonly rest: Branch | undefined,
  ) {}

  get open(): boolean {
    return this.output.open || this.rest?.open === true;
  }

  get hasRest(): boolean {
    return this.rest !== undefined;
  }

  /** Takes over a batch whose first `passedBytes` are for the output, and the others for the `else`. */
  write(batch: Batch, passedBytes: number): void {
    const { bytes } = batch;
    if (passedBytes > 0) this.output.write(batch.derive(bytes.subarray(0, passedBytes)));
    if (passedBytes < bytes.length) this.rest?.write(batch.derive(bytes.subarray(passedBytes)));
    batch.done();
  }

  async end(): Promise<void> {
    await Promise.all([this.output.end(), this.rest?.end()]);
  }
}

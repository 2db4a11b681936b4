import { ownCopy } from '../../../core/ring/copy.js';
import type { JsonRouting } from '../kernels.js';
import type { Machine } from '../machine.js';
import type { Program, Region } from './program.js';

interface Output {
  region: Region;
  /** What has left the region so far. */
  parts: Buffer[];
  bytes: number;
}

/** The outputs of one batch. They grow in scratch memory, and move out when a region is short of room. */
export class OutputRegions {
  private readonly machine: Machine;
  private readonly regionBytes: number;
  private readonly outputs: Output[];

  constructor(machine: Machine, { regions, regionBytes }: Program) {
    this.machine = machine;
    this.regionBytes = regionBytes;
    this.outputs = regions.map((region) => ({ region, parts: [], bytes: 0 }));
  }

  makeRoom(bytes: number): void {
    for (const output of this.outputs) {
      if (this.heldBytes(output.region) + bytes > this.regionBytes) this.drain(output);
    }
  }

  /** Adds output of the twin, in its place among the kernel's. */
  add(step: number, bytes: Buffer): void {
    const output = this.outputs[step] as Output;
    const { region } = output;
    const heldBytes = this.heldBytes(region);
    if (!region.isKept) output.bytes += bytes.length;
    else if (heldBytes + bytes.length <= this.regionBytes) {
      this.machine.write(region.start + heldBytes, bytes);
      this.setHeldBytes(region, heldBytes + bytes.length);
    } else {
      this.drain(output);
      output.parts.push(ownCopy([bytes]));
      output.bytes += bytes.length;
    }
  }

  finish(): Omit<JsonRouting, 'findings'> {
    const outputs = this.outputs.map((output) => {
      this.drain(output);
      const { parts, bytes } = output;
      return { bytes, lines: parts.length === 1 ? (parts[0] as Buffer) : ownCopy(parts) };
    });
    return { outputs, invalid: outputs.pop()?.lines as Buffer };
  }

  private drain(output: Output): void {
    const { region } = output;
    const heldBytes = this.heldBytes(region);
    if (region.isKept && heldBytes > 0)
      output.parts.push(this.machine.read(region.start, region.start + heldBytes));
    output.bytes += heldBytes;
    this.setHeldBytes(region, 0);
  }

  private heldBytes(region: Region): number {
    return (this.machine.words[region.cursorAddress / 4] as number) - region.start;
  }

  private setHeldBytes(region: Region, bytes: number): void {
    this.machine.words[region.cursorAddress / 4] = region.start + bytes;
  }
}

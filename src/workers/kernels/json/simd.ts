import type { JsonRouter, JsonStep } from '../kernels.js';
import type { Machine } from '../machine.js';
import { OutputRegions } from './outputs.js';
import { compileProgram } from './program.js';
import { type Emit, twinJsonRouter, twinLineRouter } from './twin.js';

/** Small enough to stay in the first-level cache between the kernel's two passes. */
const SLICE_BYTES = 24 * 1024;

/** No output outgrows its input by more than this: `pick` turns `1\n` into `{}\n`. */
const MAX_GROWTH = 1.5;

export function simdJsonRouter(machine: Machine, steps: JsonStep[]): JsonRouter {
  const twin = twinJsonRouter(steps);
  const programAddress = machine.addressOf('program');
  const program = compileProgram(steps, programAddress, machine.addressOf('output'));
  if (program === undefined) return twin;
  const routeOddLine = twinLineRouter(steps);
  const maxSliceBytes = Math.floor(program.regionBytes / MAX_GROWTH);

  return (lines) => {
    if (!machine.takes(lines)) return twin(lines);
    const { indexStops, routeLines } = machine.exports;
    machine.write(programAddress, program.image);
    const base = machine.place(lines);
    const outputs = new OutputRegions(machine, program);
    const emit: Emit = (step, source, start, end) => outputs.add(step, source.subarray(start, end));

    for (let start = 0, end = 0; start < lines.length; start = end) {
      end = sliceEnd(lines, start, Math.min(SLICE_BYTES, maxSliceBytes));
      if (end - start > maxSliceBytes) {
        routeOddLine(lines, start, end, emit);
        continue;
      }
      outputs.makeRoom((end - start) * MAX_GROWTH);
      indexStops(base + start, base + end, machine.addressOf('stops'), machine.addressOf('unescaped'));
      for (let at = start; at < end; ) {
        const odd = (routeLines(base + at, base + end, programAddress) >>> 0) - base;
        if (odd === end) break;
        at = lines.indexOf(10, odd) + 1;
        routeOddLine(lines, odd, at, emit);
      }
    }
    return outputs.finish();
  };
}

/** The end of as many lines as fit in `bytes`, or of one longer line. */
function sliceEnd(lines: Buffer, start: number, bytes: number): number {
  if (start + bytes >= lines.length) return lines.length;
  const end = lines.lastIndexOf(10, start + bytes - 1) + 1;
  return end > start ? end : lines.indexOf(10, start) + 1;
}

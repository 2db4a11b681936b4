import { isUtf8 } from 'node:buffer';
import type { Constants, Findings, JsonRouter, JsonStep } from '../kernels.js';
import type { Machine } from '../machine.js';
import { MAX_BATCH_BYTES } from '../scratch.js';
import { sliceEnd } from '../spans.js';
import { OutputRegions } from './outputs.js';
import { compileProgram } from './program.js';
import { takesText } from './reads.js';
import { type Emit, formatOf, twinJsonRouter, twinLineRouter } from './twin.js';

/** Room is made for the most that a slice can give, so one that could fill a region would empty it each time. */
const SLICES_PER_REGION = 4;

/** No output but a draft outgrows its input by more than this: a `select` turns `1\n` into `{}\n`. */
const MAX_JSON_GROWTH = 1.5;
/** A control character becomes six bytes, and the shortest lines of a preset gain as much again in keys. */
const MAX_TEXT_GROWTH = 12;

export function simdJsonRouter(machine: Machine, steps: JsonStep[], constants: Constants = {}): JsonRouter {
  const twin = twinJsonRouter(steps, constants);
  const programAddress = machine.addressOf('program');
  const program = compileProgram(machine, steps, constants);
  if (program === undefined) return twin;
  const routeOddLine = twinLineRouter(steps, constants);
  const isText = formatOf(steps) !== undefined;
  const maxGrowth = isText ? MAX_TEXT_GROWTH : MAX_JSON_GROWTH;
  // A preset's rewritten values have to fit their area too.
  const roomBytes = isText ? Math.min(program.regionBytes, MAX_BATCH_BYTES) : program.regionBytes;
  const maxSliceBytes = Math.floor(roomBytes / maxGrowth);
  const isPlain = steps.every(takesText);
  // A draft that finds no room leaves its line to the twin.
  const minRoomBytes = program.hasDrafts ? program.regionBytes / 2 : 0;
  const learn: Machine['learn'] = (piece, start) =>
    program.writers.convert(machine, piece >>> 0, start >>> 0);

  return (lines) => {
    if (!machine.takes(lines)) return twin(lines);
    const { routeLines, routePlainLines, routePresetLines } = machine.exports;
    machine.write(programAddress, program.image);
    machine.learn = learn;
    const base = machine.place(lines);
    const outputs = new OutputRegions(machine, program);
    const findings: Findings = { numericText: new Map() };
    const emit: Emit = (step, source, start, end) => outputs.add(step, source.subarray(start, end));

    for (let start = 0, end = 0; start < lines.length; start = end) {
      end = sliceEnd(lines, start, Math.ceil(maxSliceBytes / SLICES_PER_REGION));
      if (end - start > maxSliceBytes) {
        routeOddLine(lines, start, end, emit, findings);
        continue;
      }
      const isValidText = isText && isUtf8(lines.subarray(start, end));
      for (let at = start; at < end; ) {
        outputs.makeRoom(Math.max((end - at) * maxGrowth, minRoomBytes));
        const stop = isText
          ? routePresetLines(base + at, base + end, programAddress, isValidText)
          : (isPlain ? routePlainLines : routeLines)(base + at, base + end, programAddress);
        const odd = (stop >>> 0) - base;
        if (odd === end) break;
        at = lines.indexOf(10, odd) + 1;
        routeOddLine(lines, odd, at, emit, findings);
      }
    }
    return { findings, ...outputs.finish() };
  };
}

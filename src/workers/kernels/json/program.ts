import { Image } from '../image.js';
import type { Change, Constants, JsonStep } from '../kernels.js';
import type { Machine } from '../machine.js';
import { MAX_PROGRAM_BYTES, OUTPUT_BYTES } from '../scratch.js';
import { PASS, writeCondition } from './conditions.js';
import { editOf } from './edits.js';
import { FieldTree } from './fields.js';
import { writePreset } from './preset.js';
import { judgesInvalid } from './reads.js';
import { selectionOf } from './selection.js';
import { formatOf } from './twin.js';
import { Writers } from './writers.js';

/** The kernel's copies run this far past their end. */
const OVERRUN_BYTES = 64;

/** As `Writer` in assembly/json/tables.ts. */
const WRITER = { scan: 0, filter: 0, rest: 0, select: 1, compose: 2, edit: 3 };

/** Where the kernel puts the output of one step. */
export interface Region {
  /** The address of the word that says how far it has got. */
  cursorAddress: number;
  /** 0 for a step whose cursor only counts. */
  start: number;
  isKept: boolean;
}

export interface Program {
  /** The records of assembly/json/tables.ts, starting with the `Program`. */
  image: Buffer;
  /** One for each step, and a last one for the invalid lines. */
  regions: Region[];
  regionBytes: number;
  writers: Writers;
  /** Whether some step's output has no bound but the end of its region. */
  hasDrafts: boolean;
}

/** Compiles steps for the kernel, or gives nothing if only the twin can run them. */
export function compileProgram(
  machine: Machine,
  steps: JsonStep[],
  constants: Constants,
): Program | undefined {
  const output = machine.addressOf('output');
  const spare = machine.addressOf('unescaped');
  const writes = (step: JsonStep): boolean => step.keepsOutput || WRITER[step.kind] > 0;
  const strideBytes = Math.floor(OUTPUT_BYTES / (steps.filter(writes).length + 1));
  const regionBytes = strideBytes - OVERRUN_BYTES;
  const hasDrafts = steps.some(({ kind }) => WRITER[kind] > WRITER.select);
  const image = new Image(machine.addressOf('program'));
  const program = image.addRecord([
    output,
    0,
    0,
    0,
    0,
    0,
    0,
    Number(hasDrafts),
    Number(steps.slice(0, 1).some(judgesInvalid)),
    machine.addressOf('stops'),
    spare,
    0,
  ]);
  const fields = new FieldTree(image, constants);
  const writers = new Writers(image, fields);
  /** The kernel makes an edit's line from the one that was scanned, with the changes of the edits above. */
  const changesOf = (step?: JsonStep): Change[] =>
    step?.kind === 'edit' ? [...changesOf(steps[step.parent]), ...step.changes] : [];
  const recordOf = (step: JsonStep): number => {
    if (step.kind === 'select') return writers.parts(selectionOf(step.paths));
    if (step.kind === 'compose') return writers.pieces([...step.pieces, '\n']);
    return step.kind === 'edit' ? writers.edit(editOf(changesOf(step))) : 0;
  };
  image.setWord(program, 2, fields.line);
  image.setWord(program, 3, fields.blank());

  const regions: Region[] = [];
  let lastStart = output;
  for (const step of steps) {
    if (writes(step)) lastStart += strideBytes;
    const start = writes(step) ? lastStart : 0;
    const record = image.addRecord([
      start,
      0,
      regions[step.parent]?.cursorAddress ?? 0,
      step.kind === 'filter' ? writeCondition(image, fields, step.expression) : PASS,
      WRITER[step.kind],
      recordOf(step),
      Number(step.keepsOutput),
      0,
      0,
      step.kind === 'rest' ? (regions[step.of] as Region).cursorAddress : 0,
      Number(step.kind === 'rest' && step.takesBlank),
      start + regionBytes,
      0,
    ]);
    // A `Program` and a `Step` both start with a cursor, and then the step that follows.
    image.setWord(regions.at(-1)?.cursorAddress ?? program, 1, record);
    regions.push({ cursorAddress: record, start, isKept: step.keepsOutput });
  }
  regions.push({ cursorAddress: program, start: output, isKept: true });
  image.setWord(program, 6, fields.text);
  const format = formatOf(steps);
  if (format) image.setWord(program, 5, writePreset(image, fields, format, spare));
  if (!fields.areComparable || image.bytes.length > MAX_PROGRAM_BYTES) return undefined;
  return { image: image.bytes, regions, regionBytes, writers, hasDrafts };
}

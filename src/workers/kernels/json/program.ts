import { Image } from '../image.js';
import type { JsonStep } from '../kernels.js';
import { MAX_PROGRAM_BYTES, OUTPUT_BYTES } from '../scratch.js';
import { PASS, writeCondition } from './conditions.js';
import { FieldTree } from './fields.js';
import { writePreset } from './preset.js';
import { type Selection, selectionOf } from './selection.js';
import { formatOf } from './twin.js';

/** The kernel's copies run this far past their end. */
const OVERRUN_BYTES = 64;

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
}

/** Compiles steps for the kernel, or gives nothing if only the twin can run them. */
export function compileProgram(
  steps: JsonStep[],
  base: number,
  output: number,
  spare: number,
): Program | undefined {
  const writes = (step: JsonStep): boolean => step.keepsOutput || step.kind === 'select';
  const strideBytes = Math.floor(OUTPUT_BYTES / (steps.filter(writes).length + 1));
  const image = new Image(base);
  const program = image.addRecord([output, 0, 0, 0, 0, 0]);
  const fields = new FieldTree(image);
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
      Number(step.kind === 'select'),
      step.kind === 'select' ? writeParts(image, fields, fields.line, selectionOf(step.paths)) : 0,
      Number(writes(step)),
      0,
      0,
      step.kind === 'rest' ? (regions[step.of] as Region).cursorAddress : 0,
      Number(step.kind === 'rest' && step.takesBlank),
    ]);
    // A `Program` and a `Step` both start with a cursor, and then the step that follows.
    image.setWord(regions.at(-1)?.cursorAddress ?? program, 1, record);
    regions.push({ cursorAddress: record, start, isKept: step.keepsOutput });
  }
  regions.push({ cursorAddress: program, start: output, isKept: true });
  const format = formatOf(steps);
  if (format) image.setWord(program, 5, writePreset(image, fields, format, spare));
  if (!fields.areComparable || image.bytes.length > MAX_PROGRAM_BYTES) return undefined;
  return { image: image.bytes, regions, regionBytes: strideBytes - OVERRUN_BYTES };
}

/** Writes `Part` records, last first, and returns the first. */
function writeParts(image: Image, fields: FieldTree, container: number, selection: Selection): number {
  return [...selection.fields].reduceRight((next, [key, inner]) => {
    const field = fields.inside(container, key);
    const label = Buffer.from(`${JSON.stringify(key)}:`);
    const address = image.addBytes(label);
    return image.addRecord([
      next,
      field,
      writeParts(image, fields, field, inner),
      address,
      address + label.length,
    ]);
  }, 0);
}

import type { LineFilter, LiteralOptions } from '../kernels.js';
import type { Machine } from '../machine.js';
import { hasWideCase } from './fold.js';
import { literalTable } from './table.js';
import { searchableLiterals, twinLiteralFilter } from './twin.js';

/** The kernel takes a pass for each literal; past this many, the twin's single pass is the better one. */
const MAX_LITERALS = 128;
/** The kernel reads this far past the end of a batch. */
const MAX_LITERAL_BYTES = 4096;

/** How much input one guess at the rare bytes serves. */
const SAMPLE_EVERY_BYTES = 64 * 1024 * 1024;

// Signals of assembly/literals.ts.
const GAVE_UP = 0;
const KEPT_ALL = 1;

export function simdLiteralFilter(machine: Machine, literals: string[], options: LiteralOptions): LineFilter {
  const { invert, ignoreCase } = options;
  const needles = searchableLiterals(literals);
  const fits = needles.length > 0 && needles.length <= MAX_LITERALS && needles.every(isPlain);
  if (!fits || (ignoreCase && literals.some(hasWideCase))) return twinLiteralFilter(literals, options);

  const program = machine.addressOf('program');
  const output = machine.addressOf('output');
  let twin: LineFilter | undefined;
  let table: Buffer | undefined;
  let seenBytes = 0;
  let nextSampleBytes = 0;
  return (lines) => {
    if (machine.takes(lines)) {
      seenBytes += lines.length;
      if (table === undefined || seenBytes >= nextSampleBytes) {
        table = literalTable(program, needles, ignoreCase, lines);
        // Sooner at first, when the sample may have been a single line.
        nextSampleBytes = seenBytes + Math.min(seenBytes * 8, SAMPLE_EVERY_BYTES);
      }
      machine.write(program, table);
      const start = machine.place(lines);
      const end = machine.exports.filterLines(
        start,
        start + lines.length,
        output,
        program,
        invert,
        ignoreCase,
      );
      if (end === KEPT_ALL) return lines;
      if (end !== GAVE_UP) return machine.read(output, end >>> 0);
    }
    twin ??= twinLiteralFilter(literals, options);
    return twin(lines);
  };
}

/** A last `\r` must not match the one in a line's ending, which the kernel does not look out for. */
function isPlain(needle: Buffer): boolean {
  return needle.length > 0 && needle.length <= MAX_LITERAL_BYTES && needle.at(-1) !== 13;
}

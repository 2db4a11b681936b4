import { NEWLINE, copy, lineEnd } from '../bytes';
import { draft } from './draft';
import { INVALID, ODD, OPEN_ARRAY, OPEN_OBJECT, scanValue, skipSpace } from './scan';
import { decide, keepIndexed, writeSelection } from './steps';
import { Kind, Program, Writer } from './tables';

/**
 * Returns `end`, or the start of a line that is left to the twin and of which nothing was written.
 * The caller makes sure that every output has room.
 */
export function routeLines(start: usize, end: usize, program: Program): usize {
  const root = program.line;
  let line = start;
  while (line < end) {
    keepIndexed(program, line, end);
    let at = scanValue(line, root);
    if (at === ODD) return line;
    if (at !== INVALID && load<u8>(at) !== NEWLINE) {
      at = skipSpace(at);
      if (load<u8>(at) !== NEWLINE) at = INVALID;
    }
    if (at === INVALID) {
      if (program.leavesInvalid) return line;
      const next = lineEnd(line);
      writeInvalid(program, line, next);
      line = next;
      continue;
    }
    if (load<u8>(root.start) === OPEN_ARRAY && isFirstObjectArray(program)) return line;
    if (!runSteps(program, line, at + 1)) return line;
    line = at + 1;
  }
  return end;
}

/** The same for steps that read no field, and so take any line. */
export function routePlainLines(start: usize, end: usize, program: Program): usize {
  for (let line = start, next = start; line < end; line = next) {
    next = lineEnd(line);
    if (!runSteps(program, line, next)) return line;
  }
  return end;
}

@inline
function runSteps(program: Program, start: usize, end: usize): bool {
  const text = program.text;
  if (text) {
    text.start = text.decodedAt = text.text = start;
    text.end = end - (end - start > 1 && load<u8>(end - 2) === 13 ? 2 : 1);
    text.length = text.end - start;
    text.kind = Kind.String;
  }
  if (!decide(program) || (program.hasDrafts && !draft(program, start, end))) return false;
  write(program, start, end);
  return true;
}

function writeInvalid(program: Program, start: usize, end: usize): void {
  const hasText = skipSpace(start) + 1 !== end;
  if (hasText) program.invalidCursor = copy(program.invalidCursor, start, end);
  let step = program.firstStep;
  while (step) {
    if (step.restOf && !step.parent && (hasText || step.takesBlank)) step.cursor = copy(step.cursor, start, end);
    step = step.next;
  }
}

function isFirstObjectArray(program: Program): bool {
  if (program.hasMetObjectArray || load<u8>(skipSpace(program.line.start + 1)) !== OPEN_OBJECT) return false;
  program.hasMetObjectArray = 1;
  return true;
}

@inline
function write(program: Program, start: usize, end: usize): void {
  let next = program.firstStep;
  while (next) {
    const step = next;
    next = step.next;
    if (!step.passed) continue;
    if (step.writer === Writer.Line) step.cursor = step.writes ? copy(step.cursor, start, end) : step.cursor + (end - start);
    else if (step.writer === Writer.Parts) writeSelection(step, program.line, load<u8>(end - 2) === 13);
    else step.cursor = step.draftEnd;
  }
}

import { NEWLINE, copy, lineEnd } from '../bytes';
import {
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  COMMA,
  INVALID,
  ODD,
  OPEN_ARRAY,
  OPEN_OBJECT,
  scanValue,
  skipSpace,
} from './scan';
import { FAIL, Field, Operation, Outcome, PASS, Part, Program, Test } from './tables';
import { compare, contains, decode } from './values';

/**
 * Routes lines of the slice last given to `indexStops`. Returns `end`, or the start of a line that is left
 * to the twin and of which nothing was written. The caller makes sure that every output has room.
 */
export function routeLines(start: usize, end: usize, program: Program): usize {
  const root = program.line;
  let line = start;
  while (line < end) {
    let at = scanValue(line, root);
    if (at === ODD) return line;
    if (at !== INVALID && load<u8>(at) !== NEWLINE) {
      at = skipSpace(at);
      if (load<u8>(at) !== NEWLINE) at = INVALID;
    }
    if (at === INVALID) {
      const next = lineEnd(line);
      if (skipSpace(line) + 1 !== next) program.invalidCursor = copy(program.invalidCursor, line, next);
      line = next;
      continue;
    }
    if (!decide(program)) return line;
    write(program, line, at + 1);
    line = at + 1;
  }
  return end;
}

/** Settles every step before any writes. Returns false if one of them takes the twin. */
@inline
function decide(program: Program): bool {
  let step = program.firstStep;
  while (step) {
    const parent = step.parent;
    let next: usize = parent && !parent.passed ? FAIL : step.firstTest;
    while (next > PASS) {
      const test = changetype<Test>(next);
      const left = test.left;
      const right = test.right;
      if (!isPresent(left) || !isPresent(right)) next = test.ifFalse;
      else if (test.operation === Operation.Exists) next = test.ifTrue;
      else {
        decode(left);
        decode(right);
        const outcome =
          test.operation === Operation.Contains
            ? contains(left, right, program.element)
            : compare(left, right, test.operation === Operation.Match);
        if (outcome === Outcome.Unsure) return false;
        next = outcome & test.accepted ? test.ifTrue : test.ifFalse;
      }
    }
    step.passed = <u32>next;
    step = step.next;
  }
  return true;
}

@inline
function isPresent(field: Field): bool {
  let start = field.start;
  let parent = field.parent;
  while (parent) {
    if (start <= parent.start) return false;
    start = parent.start;
    parent = parent.parent;
  }
  return true;
}

@inline
function write(program: Program, start: usize, end: usize): void {
  let next = program.firstStep;
  while (next) {
    const step = next;
    next = step.next;
    if (!step.passed) continue;
    const cursor = step.cursor;
    if (!step.picks) {
      step.cursor = step.writes ? copy(cursor, start, end) : cursor + (end - start);
      continue;
    }
    let to = writeParts(cursor, step.firstPart, program.line);
    if (to === cursor) {
      store<u16>(to, OPEN_OBJECT | (CLOSE_OBJECT << 8));
      to += 2;
    }
    if (load<u8>(end - 2) === 13) store<u8>(to++, 13);
    store<u8>(to, NEWLINE);
    step.cursor = to + 1;
  }
}

/** Writes the picked parts of an object or array. Returns `open` if it has none of them. */
function writeParts(open: usize, first: Part | null, container: Field): usize {
  const isArray = load<u8>(container.start) === OPEN_ARRAY;
  let end = open;
  let next = first;
  while (next) {
    const part = next;
    next = part.next;
    const field = part.field;
    if (field.start <= container.start) continue;
    store<u8>(end, COMMA);
    const value = isArray ? end + 1 : copy(end + 1, part.label, part.labelEnd);
    const inside = part.firstInside;
    const valueEnd = inside ? writeParts(value, inside, field) : copy(value, field.start, field.end);
    if (valueEnd !== value) end = valueEnd;
  }
  if (end === open) return open;
  store<u8>(open, isArray ? OPEN_ARRAY : OPEN_OBJECT);
  store<u8>(end, isArray ? CLOSE_ARRAY : CLOSE_OBJECT);
  return end + 1;
}

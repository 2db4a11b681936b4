// What steps do with the fields of a line, whichever scanner found them.
import { NEWLINE, copy } from '../bytes';
import { asNumber } from './numbers';
import { CLOSE_ARRAY, CLOSE_OBJECT, COMMA, OPEN_ARRAY, OPEN_OBJECT } from './scan';
import { QUOTE, indexStops } from './strings';
import { FAIL, Field, Operation, Outcome, PASS, Part, Program, Step, Test } from './tables';
import { compare, contains, decode, meetsNumericText } from './values';

/** Where a test leads when only the twin can judge it. No record lies there. */
const UNDECIDED: usize = 2;

/** Call it before scanning a line. The index outlasts a return to the twin, so odd lines cost no second pass. */
@inline
export function keepIndexed(program: Program, line: usize, end: usize): void {
  if (line >= program.indexedEnd) program.indexedEnd = indexStops(line, end, program.stops, program.unescaped);
}

/** Settles every step before any writes. Returns false if one of them takes the twin. */
@inline
export function decide(program: Program): bool {
  let step = program.firstStep;
  while (step) {
    const parent = step.parent;
    const restOf = step.restOf;
    let next: usize = (parent && !parent.passed) || (restOf && restOf.passed) ? FAIL : step.firstTest;
    while (next > UNDECIDED) next = follow(changetype<Test>(next), step, program);
    if (next === UNDECIDED) return false;
    step.passed = <u32>next;
    step = step.next;
  }
  return true;
}

@inline
function follow(test: Test, step: Step, program: Program): usize {
  let left = test.left;
  let right = test.right;
  if (!isPresent(left) || !isPresent(right)) return test.ifFalse;
  if (test.operation === Operation.Exists) return test.ifTrue;
  decode(left);
  decode(right);
  if (changetype<usize>(test.leftNumber) | changetype<usize>(test.rightNumber)) {
    const leftNumber = test.leftNumber ? asNumber(left, changetype<Field>(test.leftNumber)) : left;
    const rightNumber = test.rightNumber ? asNumber(right, changetype<Field>(test.rightNumber)) : right;
    if (!leftNumber || !rightNumber) return test.ifFalse;
    left = leftNumber;
    right = rightNumber;
  }
  let outcome: Outcome;
  if (test.operation === Operation.Contains) outcome = contains(left, right, program.element);
  else if (left.kind !== right.kind && !step.hasMetNumericText && meetsNumericText(left, right)) {
    step.hasMetNumericText = 1;
    outcome = Outcome.Unsure;
  } else outcome = compare(left, right, test.operation === Operation.Match);
  if (outcome === Outcome.Unsure) return UNDECIDED;
  return outcome & test.accepted ? test.ifTrue : test.ifFalse;
}

@inline
export function isPresent(field: Field): bool {
  let start = field.start;
  let parent = field.parent;
  while (parent) {
    if (start <= parent.start) return false;
    start = parent.start;
    parent = parent.parent;
  }
  return true;
}

/** Writes the line that a `select` gives. */
@inline
export function writeSelection(step: Step, line: Field, endsWithReturn: bool): void {
  const cursor = step.cursor;
  let to = writeParts(cursor, changetype<Part | null>(step.record), line);
  if (to === cursor) {
    store<u16>(to, OPEN_OBJECT | (CLOSE_OBJECT << 8));
    to += 2;
  }
  if (endsWithReturn) store<u8>(to++, 13);
  store<u8>(to, NEWLINE);
  step.cursor = to + 1;
}

/** Writes a field's value as JSON, and returns its end. */
@inline
export function writeValue(to: usize, field: Field): usize {
  const end = copy(to, field.start, field.end);
  if (field.isBare) {
    store<u8>(to, QUOTE);
    store<u8>(end - 1, QUOTE);
  }
  return end;
}

/** Writes the selected parts of an object or array. Returns `open` if it has none of them. */
export function writeParts(open: usize, first: Part | null, container: Field): usize {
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
    const valueEnd = inside ? writeParts(value, inside, field) : writeValue(value, field);
    if (valueEnd !== value) end = valueEnd;
  }
  if (end === open) return open;
  store<u8>(open, isArray ? OPEN_ARRAY : OPEN_OBJECT);
  store<u8>(end, isArray ? CLOSE_ARRAY : CLOSE_OBJECT);
  return end + 1;
}

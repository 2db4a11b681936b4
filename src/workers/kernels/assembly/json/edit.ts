// Copies a line around the members that an edit changes. json/line.ts is the twin.
import { put, putByte, spoil, writePieces } from './pieces';
import { CLOSE_OBJECT, COMMA, OPEN_ARRAY, OPEN_OBJECT, skipSpace } from './scan';
import { isPresent } from './steps';
import { BACKSLASH, QUOTE } from './strings';
import { Edit, Field } from './tables';

/** The line is dealt with up to here. */
let done: usize = 0;

@inline
export function writeEdited(to: usize, root: Edit, start: usize, end: usize): usize {
  if (load<u8>(root.field.start) !== OPEN_OBJECT) return spoil(to);
  done = start;
  const edited = editInside(to, root);
  return put(edited, done, end);
}

/** Copies the line up to `start`, and passes over what lies between that and `end`. */
@inline
function cut(to: usize, start: usize, end: usize): usize {
  const after = put(to, done, start);
  done = end;
  return after;
}

function editInside(start: usize, container: Edit): usize {
  const open = container.field.start;
  const isArray = load<u8>(open) === OPEN_ARRAY;
  const first = skipSpace(open + 1);
  /** The first member that is not removed. It has no comma before it. */
  let lead = first;
  let to = start;
  sortInside(container);
  for (let at = container.order; at < container.orderEnd; at += 4) {
    const edit = load<Edit>(at);
    const field = edit.field;
    if (field.start <= open) continue;
    if (field.previousStart > open) return spoil(to);
    const displacedBy = edit.displacedBy;
    if (edit.isRenamed) {
      const key = keyStart(field);
      if (key === 0) return spoil(to);
      to = put(cut(to, key, key + field.keyLength + 2), edit.label, edit.labelEnd);
    } else if (hasValue(edit)) to = writeNewValue(cut(to, field.start, field.end), edit);
    else if (edit.isRemoved || (displacedBy !== null && displacedBy.start > open)) {
      const key = isArray ? field.start : keyStart(field);
      if (key === 0) return spoil(to);
      if (key === lead) {
        const after = skipSpace(field.end);
        lead = load<u8>(after) === COMMA ? skipSpace(after + 1) : field.end;
        to = cut(to, key, lead);
      } else to = cut(to, spaceStart(spaceStart(key) - 1), field.end);
      continue;
    } else if ((<u32>load<u8>(field.start) | 0x20) === OPEN_OBJECT) to = editInside(to, edit);
    else if (addsInside(edit)) {
      if (load<u8>(field.start) !== 0x6e) return spoil(to);
      to = writeNewValue(cut(to, field.start, field.end), edit);
    }
    edit.keptIn = open;
  }

  const tail = spaceStart(container.field.end - 1);
  let isEmpty = lead >= tail;
  let edit = container.firstInside;
  while (edit) {
    if (edit.keptIn !== open && adds(edit)) {
      // Where the space in an emptied object ends up depends on the order of the steps.
      if (isArray || (isEmpty && first !== open + 1)) return spoil(to);
      to = writeNewValue(put(cut(to, tail, tail), edit.label + <usize>isEmpty, edit.labelEnd), edit);
      isEmpty = false;
    }
    edit = edit.next;
  }
  return to;
}

/** By insertion, as most lines have the order of the one before. */
@inline
function sortInside(container: Edit): void {
  for (let at = container.order + 4; at < container.orderEnd; at += 4) {
    const edit = load<Edit>(at);
    let place = at;
    for (; place > container.order && load<Edit>(place - 4).field.start > edit.field.start; place -= 4) {
      store<Edit>(place, load<Edit>(place - 4));
    }
    store<Edit>(place, edit);
  }
}

@inline
function hasValue(edit: Edit): bool {
  const from = edit.from;
  return from ? isPresent(from) : edit.firstPiece !== null;
}

function adds(edit: Edit): bool {
  return hasValue(edit) || (edit.firstInside !== null && addsInside(edit));
}

function addsInside(container: Edit): bool {
  let edit = container.firstInside;
  while (edit && !adds(edit)) edit = edit.next;
  return edit !== null;
}

/** For an edit that `adds`: its value, or an object of those inside it. */
function writeNewValue(start: usize, container: Edit): usize {
  const from = container.from;
  if (hasValue(container)) return from ? put(start, from.start, from.end) : writePieces(start, container.firstPiece);
  let to = putByte(start, OPEN_OBJECT);
  let isEmpty = true;
  let edit = container.firstInside;
  while (edit) {
    if (adds(edit)) {
      to = writeNewValue(put(to, edit.label + <usize>isEmpty, edit.labelEnd), edit);
      isEmpty = false;
    }
    edit = edit.next;
  }
  return putByte(to, CLOSE_OBJECT);
}

/** The opening quote of a member's key, or 0 if escapes make the key longer than its text. */
@inline
function keyStart(field: Field): usize {
  const quote = spaceStart(spaceStart(field.start) - 1) - field.keyLength - 2;
  return load<u8>(quote) === QUOTE && load<u8>(quote - 1) !== BACKSLASH ? quote : 0;
}

/** The start of the white space that ends at `end`, inside valid JSON. */
@inline
function spaceStart(end: usize): usize {
  let at = end;
  if (load<u8>(at - 1) <= 0x20) {
    do at--;
    while (load<u8>(at - 1) <= 0x20);
  }
  return at;
}

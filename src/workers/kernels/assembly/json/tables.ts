// The records that json/program.ts writes for each batch. Keep the two in step.

export const enum Kind {
  /** A value that only the twin can judge. */
  Unsure,
  Null,
  False,
  True,
  Number,
  /** A number that is within `NUMBER_ERROR` of its true value. */
  NearNumber,
  String,
  Array,
  Object,
}

/** A place in a line that some stage wants, or a literal of an expression. */
@unmanaged
export class Field {
  /**
   * Where its last value lies. Addresses only grow within a batch, so a value belongs to the current
   * line, and to the last duplicate of its parent, just when it starts after the parent's. Nothing is
   * ever cleared.
   */
  start: usize;
  end: usize;
  /** None for the line itself and for literals. */
  parent: Field | null;
  /** 64 chains of the fields inside this one, by `bucketOf` their keys, or 0 if there are none. */
  buckets: usize;
  nextInBucket: Field | null;
  key: usize;
  keyLength: usize;
  /** The fields inside this one that stand for array elements, in the order of `index`. */
  firstElement: Field | null;
  nextElement: Field | null;
  index: u32;
  /** The `start` for which the rest was worked out. */
  decodedAt: usize;
  kind: Kind;
  text: usize;
  length: usize;
  number: f64;
  /** Text from a preset, whose first and last byte only stand where its quotes belong. */
  isBare: u32;
  type: FieldType;
  /** The field after this one in the record that a preset has made of the line. */
  nextMember: Field | null;
  /** The `start` before this one, by which an edit knows of a duplicate key. */
  previousStart: usize;
}

/** What the user wants a preset's field to be. */
export const enum FieldType {
  Usual,
  String,
  Integer,
  Number,
  Boolean,
}

/** With its padding, as fields lie side by side. */
export const FIELD_BYTES: usize = 80;

export const enum Operation {
  Exists,
  /** Equality with a literal, which needs no order and can trust one side to be valid UTF-8. */
  Match,
  Compare,
  Contains,
}

/** The result of an operation: one bit, or none if only the twin can tell. */
export const enum Outcome {
  Unsure = 0,
  Less = 1,
  Equal = 2,
  Greater = 4,
  /** For values that have no order; also stands for "contains" and "does not". */
  Same = 8,
  Different = 16,
}

export const FAIL: usize = 0;
export const PASS: usize = 1;

/** An expression is a graph of tests, each of which leads to another, to `FAIL` or to `PASS`. */
@unmanaged
export class Test {
  operation: Operation;
  left: Field;
  right: Field;
  /** The outcomes that make it true. */
  accepted: u32;
  ifTrue: usize;
  ifFalse: usize;
  /** For a side in `number()`, room for the number that its text stands for. */
  leftNumber: Field | null;
  rightNumber: Field | null;
}

/** One field of a `select`. */
@unmanaged
export class Part {
  next: Part | null;
  field: Field;
  /** None for a field that is taken whole. */
  firstInside: Part | null;
  /** `"key":` */
  label: usize;
  labelEnd: usize;
}

/** How a `Piece` writes its field. */
export const enum Form {
  Converted,
  Text,
  Escaped,
  CommaAndMembers,
  MembersAndComma,
}

/** Fixed text, or else a field. */
@unmanaged
export class Piece {
  next: Piece | null;
  text: usize;
  textEnd: usize;
  field: Field | null;
  form: Form;
  firstPart: Part | null;
  // For the host, when it is asked to convert a value.
  jsonEnd: usize;
  limit: usize;
}

/** As in json/edits.ts. */
@unmanaged
export class Edit {
  next: Edit | null;
  field: Field;
  firstInside: Edit | null;
  /** The same edits side by side, in the order that their fields had in the last line. */
  order: usize;
  orderEnd: usize;
  /** `,"key":`, or `"newKey"` if it is renamed. */
  label: usize;
  labelEnd: usize;
  isRenamed: u32;
  from: Field | null;
  firstPiece: Piece | null;
  isRemoved: u32;
  displacedBy: Field | null;
  /** The start of the last object that has kept this member. */
  keptIn: usize;
}

export const enum Writer {
  Line,
  Parts,
  Pieces,
  Edit,
}

@unmanaged
export class Step {
  /** The end of its output so far. */
  cursor: usize;
  next: Step | null;
  parent: Step | null;
  /** `PASS` for all but a `filter`. */
  firstTest: usize;
  writer: Writer;
  /** The first of the records that its `writer` names. */
  record: usize;
  /** Without it, nothing reads the output, and the cursor need only count. */
  writes: u32;
  passed: u32;
  /** Set once a line has gone to the twin for it to note that a number met numeric text. */
  hasMetNumericText: u32;
  /** For a `rest`: the step whose lines it does not get. */
  restOf: Step | null;
  takesBlank: u32;
  /** The end of its region, and of the draft that lies at its cursor. */
  limit: usize;
  draftEnd: usize;
}

@unmanaged
export class Program {
  /** The end of the invalid lines so far. */
  invalidCursor: usize;
  firstStep: Step | null;
  line: Field;
  /** Room for one element of an array at a time. */
  element: Field;
  /** Set once a line has gone to the twin for it to note an array of objects. */
  hasMetObjectArray: u32;
  /** The `Preset` record, if the lines are not JSON. */
  preset: usize;
  /** `%line`, if some step reads it. */
  text: Field | null;
  hasDrafts: u32;
  /** Whether lines that are not JSON are left to the twin. */
  leavesInvalid: u32;
  /** The arguments of `indexStops`, and what it last returned. */
  stops: usize;
  unescaped: usize;
  indexedEnd: usize;
}

@inline
export function bucketOf(key: usize, length: usize): usize {
  return (length + <usize>load<u8>(key) * 5 + <usize>load<u8>(key + length - 1) * 3) & 63;
}

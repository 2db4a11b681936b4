// The records that tell the kernel what a step writes. See assembly/json/tables.ts.
import type { Image } from '../image.js';
import type { Piece, Slot } from '../kernels.js';
import type { Machine } from '../machine.js';
import type { Edit } from './edits.js';
import type { FieldTree } from './fields.js';
import { type Selection, selectionOf } from './selection.js';

const FORM = { converted: 0, text: 1, escaped: 2, before: 3, after: 4 };
/** The words of a `Piece` that the kernel fills in before it asks. */
const [JSON_END, LIMIT] = [6, 7];
/** The most UTF-8 that one UTF-16 code unit becomes. */
const MAX_UNIT_BYTES = 3;

/** Each list is written last first, and known by its first record. */
export class Writers {
  /** By the address of their `Piece`. */
  readonly #slots = new Map<number, Slot>();

  constructor(
    private readonly image: Image,
    private readonly fields: FieldTree,
  ) {}

  parts(selection: Selection, container: number = this.fields.line): number {
    return [...selection.fields].reduceRight((next, [key, inner]) => {
      const field = this.fields.inside(container, key);
      return this.image.addRecord([
        next,
        field,
        this.parts(inner, field),
        ...this.#span(`${JSON.stringify(key)}:`),
      ]);
    }, 0);
  }

  pieces(pieces: Piece[]): number {
    const { image, fields } = this;
    const add = (next: number, text: string, field = 0, form = 0, part = 0): number =>
      image.addRecord([next, ...this.#span(text), field, form, part, 0, 0]);
    return pieces.reduceRight<number>((next, piece) => {
      if (typeof piece === 'string') return add(next, piece);
      if ('members' in piece)
        return add(next, '', fields.line, FORM[piece.comma], this.parts(selectionOf(piece.members)));
      const { path } = piece;
      if (typeof path === 'string' && path !== '%line')
        return add(next, piece.convert(JSON.stringify(fields.constants[path] ?? '')) as string);
      const record = add(next, '', fields.at(path), FORM[piece.shortcut ?? 'converted']);
      this.#slots.set(record, piece);
      return record;
    }, 0);
  }

  edit(edit: Edit, parent = 0, key = '', next = 0): number {
    const { image, fields } = this;
    const { newKey, value, displacedBy } = edit;
    const field = parent ? fields.inside(parent, key) : fields.line;
    const inside: number[] = [];
    for (const [name, inner] of [...edit.inside].reverse())
      inside.unshift(this.edit(inner, field, name, inside[0]));
    const order = image.addRecord(inside);
    return image.addRecord([
      ...[next, field, inside[0] ?? 0, order, order + inside.length * 4],
      ...this.#span(newKey === undefined ? `,${JSON.stringify(key)}:` : JSON.stringify(newKey)),
      Number(newKey !== undefined),
      value && 'from' in value ? fields.at(value.from) : 0,
      value && 'pieces' in value ? this.pieces(value.pieces) : 0,
      Number(edit.isRemoved === true),
      displacedBy === undefined ? 0 : fields.inside(parent, displacedBy),
      0,
    ]);
  }

  /** Answers the kernel: puts a slot's text in the place of the JSON at `start`. Returns its end, or 0 to leave the line to the twin. */
  convert({ bytes, words }: Machine, piece: number, start: number): number {
    const end = words[piece / 4 + JSON_END] as number;
    const text = this.#slots
      .get(piece)
      ?.convert(end > start ? bytes.toString('utf8', start, end) : undefined);
    if (typeof text !== 'string') return 0;
    const roomBytes = text.length * MAX_UNIT_BYTES;
    return start + roomBytes > (words[piece / 4 + LIMIT] as number)
      ? 0
      : start + bytes.write(text, start, roomBytes);
  }

  #span(text: string): [number, number] {
    const bytes = Buffer.from(text);
    const address = this.image.addBytes(bytes);
    return [address, address + bytes.length];
  }
}

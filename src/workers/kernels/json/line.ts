// The twins of the steps that write new text. Text is Latin-1, one character for each byte, as in select.ts.
import { shorten } from '../../../base/quote.js';
import { type BuiltIn, formatPath, type Path } from '../../../config/expressions/index.js';
import type { Constants, Piece } from '../kernels.js';
import type { Edit } from './edits.js';
import { type Member, membersOf, selectFields, skipSpace, valueAt, valueEnd } from './select.js';
import { selectionOf } from './selection.js';

const NOT_ASCII = /[^\0-\x7f]/;

export const toLatin1 = (text: string): string =>
  NOT_ASCII.test(text) ? Buffer.from(text).toString('latin1') : text;
export const fromLatin1 = (bytes: string): string =>
  NOT_ASCII.test(bytes) ? Buffer.from(bytes, 'latin1').toString() : bytes;

/** One line with its end. It must be valid JSON, unless only built-ins are read. */
export class Line {
  /** Why the last `edit` gave nothing. */
  cause: string | undefined;
  #text: string | undefined;

  constructor(
    readonly source: Buffer,
    readonly start: number,
    readonly end: number,
    private readonly constants: Constants,
  ) {}

  get text(): string {
    this.#text ??= this.source.toString('latin1', this.start, this.end);
    return this.#text;
  }

  readonly builtIn = (name: BuiltIn): string => {
    if (name !== '%line') return this.constants[name] ?? '';
    return fromLatin1(this.text.slice(0, this.text.endsWith('\r\n') ? -2 : -1));
  };

  /** A value's JSON, as ordinary text. */
  jsonAt(path: Path): string | undefined {
    if (typeof path === 'string') return JSON.stringify(this.builtIn(path));
    const value = valueAt(this.text, path);
    return value && fromLatin1(value);
  }

  compose(pieces: Piece[]): string {
    return pieces.reduce<string>((text, piece) => text + this.#piece(piece), '');
  }

  edit(root: Edit, needsObject: boolean): string | undefined {
    const { text } = this;
    const open = skipSpace(text, 0);
    const isObject = text[open] === '{';
    this.cause = needsObject && !isObject ? 'not a JSON object' : undefined;
    const edited = isObject
      ? text.slice(0, open) + this.#inside(open, root, []) + text.slice(valueEnd(text, open))
      : text;
    return this.cause === undefined ? edited : undefined;
  }

  #piece(piece: Piece): string {
    if (typeof piece === 'string') return toLatin1(piece);
    if ('members' in piece) {
      const members = selectFields(this.text, selectionOf(piece.members))
        .toString('latin1')
        .trimEnd()
        .slice(1, -1);
      return members && (piece.comma === 'before' ? `,${members}` : `${members},`);
    }
    const text = piece.convert(this.jsonAt(piece.path));
    if (typeof text === 'string') return toLatin1(text);
    this.cause ??= text.cause;
    return '';
  }

  /** The object or array at `open`. Each member goes with the comma and the space before it, and every duplicate is edited. */
  #inside(open: number, { inside }: Edit, path: string[]): string {
    const { text } = this;
    const members = membersOf(text, open);
    const kept = new Set<string>();
    let body = '';
    members.forEach((member, index) => {
      const edit = inside.get(member.key);
      const written = edit
        ? this.#member(member, edit, members, path)
        : text.slice(member.keyStart, member.end);
      if (written === undefined) return;
      body += (body && text.slice(members[index - 1]?.end, member.keyStart)) + written;
      if (edit) kept.add(member.key);
    });
    const added = this.#newMembers([...inside].filter(([key]) => !kept.has(key)));
    if (added && text[open] === '[')
      this.cause ??= `its field ${nameOf(path)} is an array with no such element`;
    const tail = members.at(-1)?.end ?? open + 1;
    const head = text.slice(open, members[0]?.keyStart ?? tail);
    return head + body + (body && added && ',') + added + text.slice(tail, skipSpace(text, tail) + 1);
  }

  #member(
    { key, keyStart, keyEnd, start, end }: Member,
    edit: Edit,
    siblings: Member[],
    path: string[],
  ): string | undefined {
    const { text } = this;
    const { newKey, displacedBy } = edit;
    if (newKey !== undefined) return toLatin1(JSON.stringify(newKey)) + text.slice(keyEnd, end);
    const label = text.slice(keyStart, start);
    const value = this.#value(edit);
    if (value !== undefined) return label + value;
    if (edit.isRemoved || (displacedBy !== undefined && siblings.some(({ key }) => key === displacedBy)))
      return undefined;
    if (text[start] === '{' || text[start] === '[') return label + this.#inside(start, edit, [...path, key]);
    const object = this.#newObject(edit);
    if (object && text[start] !== 'n')
      this.cause ??= `its field ${nameOf([...path, key])} is not an object, and would be lost`;
    return label + (object || text.slice(start, end));
  }

  #value({ value }: Edit): string | undefined {
    return value && ('from' in value ? valueAt(this.text, value.from) : this.compose(value.pieces));
  }

  #newObject({ inside }: Edit): string {
    const members = this.#newMembers([...inside]);
    return members && `{${members}}`;
  }

  #newMembers(edits: [string, Edit][]): string {
    let members = '';
    for (const [key, edit] of edits) {
      const value = this.#value(edit) ?? this.#newObject(edit);
      if (value) members += `${members && ','}${toLatin1(JSON.stringify(key))}:${value}`;
    }
    return members;
  }
}

function nameOf(path: string[]): string {
  return shorten(formatPath(path));
}

import type { JsonValue, Path } from '../../../config/expressions/index.js';
import type { Image } from '../image.js';
import type { Constants } from '../kernels.js';
import { arrayIndexOf } from './selection.js';

/** The words of a `Field` in assembly/json/tables.ts. */
const FIELD = {
  parent: 2,
  buckets: 3,
  nextInBucket: 4,
  key: 5,
  keyLength: 6,
  firstElement: 7,
  nextElement: 8,
  index: 9,
  kind: 11,
  text: 12,
  length: 13,
  number: 14,
  type: 17,
};
const FIELD_BYTES = 80;
const KIND = { null: 1, false: 2, true: 3, number: 4, string: 6, array: 7, object: 8 };
const BUCKETS = 64;
const QUOTE = 0x22;

/** Writes the tree of the fields that any step wants, each once, and the literals. */
export class FieldTree {
  readonly line: number;
  /** `%line`, or 0 if nothing reads it. */
  text = 0;
  /** False once some text is such that bytes cannot tell whether a line holds it. */
  areComparable = true;
  /** The fields directly inside the line. */
  readonly topLevel: number[] = [];
  private readonly image: Image;
  private readonly known = new Map<string, number>();

  constructor(
    image: Image,
    readonly constants: Constants = {},
  ) {
    this.image = image;
    this.line = this.blank();
  }

  /** The first of `count` fields that lie side by side. */
  blank(count = 1): number {
    return this.image.reserve(FIELD_BYTES * count);
  }

  setType(key: string, type: number): void {
    this.image.setWord(this.inside(this.line, key), FIELD.type, type);
  }

  /** A field outside the line, in which the kernel can look up a word and find its value as `index`. */
  dictionary(values: Iterable<[string, number]>): number {
    const dictionary = this.blank();
    for (const [word, value] of values) this.image.setWord(this.inside(dictionary, word), FIELD.index, value);
    return dictionary;
  }

  at(path: Path): number {
    if (Array.isArray(path)) return path.reduce((parent, key) => this.inside(parent, key), this.line);
    if (path !== '%line') return this.literal(this.constants[path] ?? '');
    if (this.text === 0) {
      this.text = this.blank();
      // Without a parent it would pass for a literal, which is trusted to be UTF-8.
      this.image.setWord(this.text, FIELD.parent, this.blank());
    }
    return this.text;
  }

  inside(parent: number, key: string): number {
    const field = this.known.get(`${parent} ${key}`) ?? this.add(parent, key);
    this.known.set(`${parent} ${key}`, field);
    return field;
  }

  /** With no parent and `start` equal to `decodedAt`, a literal is always present and decoded. */
  literal(value: JsonValue): number {
    const { image } = this;
    const field = this.blank();
    image.setWord(field, FIELD.kind, kindOf(value));
    if (typeof value === 'number') image.setDouble(field, FIELD.number, value);
    if (typeof value === 'string') {
      const text = this.encode(value);
      image.setWord(field, FIELD.text, image.addBytes(text));
      image.setWord(field, FIELD.length, text.length);
    }
    return field;
  }

  private add(parent: number, key: string): number {
    const { image } = this;
    const field = this.blank();
    const text = this.encode(key);
    image.setWord(field, FIELD.parent, parent);
    if (parent === this.line) this.topLevel.push(field);
    image.setWord(field, FIELD.key, image.addBytes(text));
    image.setWord(field, FIELD.keyLength, text.length);

    const buckets = image.word(parent, FIELD.buckets) || image.reserve(BUCKETS * 4);
    // For the empty key, the kernel finds the quotes in place of its first and last byte.
    const bucket = (text.length + (text[0] ?? QUOTE) * 5 + (text.at(-1) ?? QUOTE) * 3) % BUCKETS;
    image.setWord(parent, FIELD.buckets, buckets);
    image.setWord(field, FIELD.nextInBucket, image.word(buckets, bucket));
    image.setWord(buckets, bucket, field);

    const index = arrayIndexOf(key);
    if (index !== -1 && parent !== this.line) this.linkElement(parent, field, index);
    return field;
  }

  private linkElement(parent: number, field: number, index: number): void {
    const { image } = this;
    let previous = parent;
    let next = image.word(parent, FIELD.firstElement);
    while (next !== 0 && image.word(next, FIELD.index) < index) {
      previous = next;
      next = image.word(next, FIELD.nextElement);
    }
    image.setWord(field, FIELD.index, index);
    image.setWord(field, FIELD.nextElement, next);
    image.setWord(previous, previous === parent ? FIELD.firstElement : FIELD.nextElement, field);
  }

  /** U+FFFD equals any invalid UTF-8, and a lone surrogate has no UTF-8 at all. */
  private encode(text: string): Buffer {
    if (text.includes('\ufffd') || !text.isWellFormed()) this.areComparable = false;
    return Buffer.from(text);
  }
}

function kindOf(value: JsonValue): number {
  if (value === null || typeof value === 'boolean') return KIND[`${value}`];
  if (Array.isArray(value)) return KIND.array;
  return KIND[typeof value as 'number' | 'string' | 'object'];
}

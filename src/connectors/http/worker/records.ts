import { isUtf8 } from 'node:buffer';
import type { Template } from '../../../config/templates.js';
import { HitList } from '../../../workers/kernels/hits.js';
import type { Kernels } from '../../../workers/kernels/kernels.js';
import { TextLines } from '../../../workers/text/lines.js';
import {
  createRenderer,
  type Renderer,
  type RenderOptions,
  type Row,
} from '../../../workers/text/template.js';
import { pathsRead } from '../mapping.js';
import type { Mapping } from '../types.js';
import { createFieldReader, type FieldReader, type FieldValues, lineStarts, slicesOf } from './fields.js';
import type { Provenance } from './format.js';

const RETURN = 0x0d;
/** What stands around a line's JSON string in `messages`. */
export const MESSAGE_BYTES = { before: '{"message":'.length, after: '}\n'.length };

/** Reads, for one sink, what its templates need of each line. */
export class RecordReader {
  readonly #fields: string[][];
  readonly #readFields: FieldReader;

  constructor(
    mapping: Mapping,
    private readonly kernels: Kernels,
  ) {
    this.#fields = pathsRead(mapping).filter((path) => typeof path !== 'string');
    this.#readFields = createFieldReader(this.#fields, kernels);
  }

  renderer(template: Template, options?: RenderOptions): Renderer {
    return createRenderer(template, this.#fields, options);
  }

  /** The stores take only UTF-8, so other bytes become U+FFFD. */
  read(lines: Buffer, provenance: Provenance): Records {
    return new Records(
      isUtf8(lines) ? lines : Buffer.from(lines.toString()),
      provenance,
      this.#readFields,
      this.kernels,
    );
  }
}

/** The lines of a request. As a `Row`, it shows the line at `index`. */
export class Records implements Row {
  index = 0;
  readonly count: number;
  readonly starts: number[];
  #values: FieldValues | undefined;

  constructor(
    readonly lines: Buffer,
    readonly provenance: Provenance,
    private readonly readFields: FieldReader,
    private readonly kernels: Kernels,
  ) {
    this.starts = lineStarts(lines);
    this.count = this.starts.length - 1;
  }

  /** Lines are scanned only if this is asked for. */
  get values(): FieldValues {
    this.#values ??= this.readFields(this.lines, this.starts);
    return this.#values;
  }

  get source(): string | undefined {
    return this.provenance.sources[this.index];
  }

  field(index: number): string | undefined {
    return this.values.columns[index]?.[this.index];
  }

  line(): string {
    return this.lines.toString('utf8', this.starts[this.index], this.textEnd(this.index));
  }

  /** Where a line ends, before its `\n` or `\r\n`. */
  textEnd(index: number): number {
    const end = (this.starts[index + 1] as number) - 1;
    return this.lines[end - 1] === RETURN ? end - 1 : end;
  }

  /** Each line as a line of JSON, `{"message":"…"}`. */
  messages(): { text: Buffer; starts: number[] } {
    const parts = slicesOf(this.lines).map(
      (lines) =>
        this.kernels.messageRecords(lines, new HitList(lines, [0, lines.length]), lines.length) ??
        Buffer.from(new TextLines(lines).texts.map((message) => `${JSON.stringify({ message })}\n`).join('')),
    );
    const text = parts.length === 1 ? (parts[0] as Buffer) : Buffer.concat(parts);
    return { text, starts: lineStarts(text) };
  }

  /** The indexes of the lines for each combination of values that the renderers give, in order. */
  groupBy(renderers: readonly Renderer[]): Group[] {
    const groups: Group[] = [];
    const root: Branching = {};
    for (this.index = 0; this.index < this.count; this.index++) {
      let node = root;
      for (const render of renderers) {
        const value = render(this);
        node.next ??= new Map();
        let next = node.next.get(value);
        if (!next) {
          next = {};
          node.next.set(value, next);
        }
        node = next;
      }
      if (!node.group) {
        node.group = { values: renderers.map((render) => render(this)), indexes: [] };
        groups.push(node.group);
      }
      node.group.indexes.push(this.index);
    }
    return groups;
  }
}

export type Group = { values: string[]; indexes: number[] };
type Branching = { next?: Map<string, Branching>; group?: Group };

import { hostname } from 'node:os';
import { createTimeFormat } from '../../base/time/format.js';
import { readTime } from '../../base/time/read.js';
import type { Zone } from '../../base/time/zone.js';
import type { Path, Placeholder, Template } from '../../config/templates.js';

/** One line, as templates see it. */
export interface Row {
  /** The JSON text of the field at this place in the renderer's `fields`, if the line has it. */
  field(index: number): string | undefined;
  /** Without its end. */
  line(): string;
  readonly source: string | undefined;
}

export type Renderer = (row: Row) => string;

export interface RenderOptions {
  /** Of the times that are written, and of those that are read and name no offset. */
  zone?: Zone;
  /** Makes a value fit for its place. It gets nothing for one that is missing, `null`, or not the time it should be. */
  clean?(value: string | undefined): string;
}

/** `fields` holds the keys of every field that the template reads. */
export function createRenderer(
  template: Template,
  fields: readonly string[][],
  options: RenderOptions = {},
): Renderer {
  const { zone, clean = (value) => value ?? '' } = options;
  const parts = template.map((part): Renderer => {
    if (typeof part === 'string') return () => part;
    const read = placeholderReader(part, fields, zone);
    return (row) => clean(read(row));
  });
  if (parts.length === 1) return parts[0] as Renderer;
  return (row) => parts.reduce((text, part) => text + part(row), '');
}

type Reader = (row: Row) => string | undefined;

function placeholderReader(
  { path, timePattern }: Placeholder,
  fields: readonly string[][],
  zone?: Zone,
): Reader {
  const read = pathReader(path, fields);
  if (timePattern === undefined) return read;
  const format = createTimeFormat(timePattern, zone);
  return (row) => {
    const time = readTime(read(row) ?? '', zone);
    return time && format(time);
  };
}

function pathReader(path: Path, fields: readonly string[][]): Reader {
  if (path === '%source') return (row) => row.source;
  if (path === '%line') return (row) => row.line();
  if (path === '%now') return () => new Date().toISOString();
  if (path === '%host') {
    const name = hostname();
    return () => name;
  }
  const index = fields.findIndex((keys) => JSON.stringify(keys) === JSON.stringify(path));
  return (row) => textOf(row.field(index));
}

/** A string is its own text; any other value stays as it is written. */
export function textOf(json: string | undefined): string | undefined {
  if (json === undefined || json === 'null') return undefined;
  if (json[0] !== '"') return json;
  if (!json.includes('\\')) return json.slice(1, -1);
  return (JSON.parse(json) as string).toWellFormed();
}

// Templates as the pieces of a step.
import { printable } from '../../base/printable.js';
import type { Zone } from '../../base/time/zone.js';
import type { Placeholder, Template } from '../../config/templates.js';
import type { Piece, Slot } from '../kernels/kernels.js';
import { asString, withoutControls } from './json-string.js';
import { createRenderer } from './template.js';

/** A line of text. Unless it is `raw`, no value can end it or give orders to a terminal. */
export function textPieces(template: Template, raw: boolean, zone?: Zone): Piece[] {
  return template.map((part) =>
    typeof part === 'string' ? part : slotOf(part, 'text', raw ? String : printable, zone),
  );
}

/** A JSON string. */
export function stringPieces(template: Template, zone?: Zone): Piece[] {
  const escaped = (text: string): string => withoutControls(asString(text)).slice(1, -1);
  const inside = template.map((part) =>
    typeof part === 'string' ? escaped(part) : slotOf(part, 'escaped', escaped, zone),
  );
  return ['"', ...inside, '"'];
}

/** Neighbouring lines often have the same value. */
export function rememberingLast<Key, Result>(work: (key: Key) => Result): (key: Key) => Result {
  let last: { key: Key; result: Result } | undefined;
  return (key) => {
    if (!last || last.key !== key) last = { key, result: work(key) };
    return last.result;
  };
}

function slotOf(
  { path, timePattern }: Placeholder,
  shortcut: Slot['shortcut'],
  clean: (text: string) => string,
  zone?: Zone,
): Slot {
  // Every value comes as JSON, that of a built-in too.
  const render = createRenderer([{ path: [], timePattern }], [[]], {
    zone,
    clean: (text = '') => clean(text),
  });
  const convert = (json: string | undefined): string =>
    render({ field: () => json, line: String, source: undefined });
  return timePattern === undefined
    ? { path, convert, shortcut }
    : { path, convert: rememberingLast(convert) };
}

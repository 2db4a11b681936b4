import type { Template } from '../../../config/templates.js';
import { pathsOf } from '../../../config/templates.js';
import { asBuffer } from '../../../core/ring/copy.js';
import type { Wrapping } from '../../../workers/kernels/envelope.js';
import { BLANK, splitKey } from '../../../workers/kernels/grouping.js';
import type { Kernels } from '../../../workers/kernels/kernels.js';
import { TextLines } from '../../../workers/text/lines.js';
import { createRenderer, type RenderOptions, type Row } from '../../../workers/text/template.js';
import { templatesOf } from '../mapping.js';
import type { Mapping } from '../types.js';

/** How a format uses the templates that are not those of `Mapping.group`. */
export interface Layout {
  templates: Template[];
  clean?: NonNullable<RenderOptions['clean']>;
  /** Makes a record's `text` piece of their values. */
  textOf(values: string[]): Uint8Array;
}

/** The lines of one group, which end at this place in the order. */
type Run = { key: string; values: string[]; end: number };
type Sorter = (lines: Buffer, sources: (string | undefined)[]) => Omit<Wrapping, 'firstNs'> & { runs: Run[] };

const NO_KEYS = new Uint8Array();
const SHOWS_SECONDS = /%[SLfNTs]/;

/** Finds each line's text and group, and an order in which the lines of a group follow each other. */
export function createSorter(layout: Layout, mapping: Mapping, kernels: Kernels): Sorter {
  const templates = templatesOf(mapping);
  const paths = pathsOf(templates);
  const fields = paths.filter((path) => typeof path !== 'string');
  const readsLine = paths.includes('%line');
  const group = kernels.grouper({
    fields: fields.map((keys) => ({ keys, isCoarseTime: isCoarseTime(keys, templates) })),
    hasLine: false,
  });
  const groupRenderers = mapping.group.map(([, template]) => createRenderer(template, fields));
  const textRenderers = layout.templates.map((template) => createRenderer(template, fields, layout));

  return (lines, sources) => {
    const { keys, groups: keyIndexes } =
      fields.length > 0 ? group(lines) : { keys: NO_KEYS, groups: new Int32Array(kernels.countLines(lines)) };
    const keyTexts = asBuffer(keys).toString().split('\n');
    const lineTexts = readsLine ? new TextLines(lines).texts : [];
    const runs = new Map<string, Run>();
    const texts: Uint8Array[] = [];
    const runOfText: Run[] = [];
    const render = (index: number): number => {
      const json = splitKey(keyTexts[keyIndexes[index] as number] ?? '', fields.length);
      const row: Row = {
        field: (at) => json[at] || undefined,
        line: () => lineTexts[index] ?? '',
        source: sources[index],
      };
      const values = groupRenderers.map((renderer) => renderer(row));
      const key = values.length > 0 ? JSON.stringify(values) : '';
      const run = runs.get(key) ?? { key, values, end: 0 };
      runs.set(key, run);
      runOfText.push(run);
      return texts.push(layout.textOf(textRenderers.map((renderer) => renderer(row)))) - 1;
    };

    const textIndexes = new Uint32Array(keyIndexes.length);
    const textOfKey = new Int32Array(keyTexts.length - BLANK).fill(-1);
    // Texts before this one were made for another source, or for one line only.
    let firstUsable = 0;
    for (let index = 0; index < keyIndexes.length; index++) {
      if (readsLine || (sources.length > 0 && sources[index] !== sources[index - 1]))
        firstUsable = texts.length;
      const slot = (keyIndexes[index] as number) - BLANK;
      if ((textOfKey[slot] as number) < firstUsable) textOfKey[slot] = render(index);
      const text = textOfKey[slot] as number;
      textIndexes[index] = text;
      (runOfText[text] as Run).end += 1;
    }
    return {
      texts,
      textIndexes,
      order: orderOf(textIndexes, runOfText, runs.values()),
      runs: [...runs.values()],
    };
  };
}

/** A counting sort. Each run's `end` comes as its number of lines. */
function orderOf(textIndexes: Uint32Array, runOfText: Run[], runs: Iterable<Run>): Uint32Array {
  let start = 0;
  for (const run of runs) [run.end, start] = [start, start + run.end];
  const order = new Uint32Array(textIndexes.length);
  for (let index = 0; index < order.length; index++)
    order[(runOfText[textIndexes[index] as number] as Run).end++] = index;
  return order;
}

function isCoarseTime(keys: string[], templates: Template[]): boolean {
  return templates.flat().every((part) => {
    if (typeof part === 'string' || JSON.stringify(part.path) !== JSON.stringify(keys)) return true;
    return part.timePattern !== undefined && !SHOWS_SECONDS.test(part.timePattern);
  });
}

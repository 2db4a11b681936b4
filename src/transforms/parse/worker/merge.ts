// `from` and `into`: parses one value of each line, and edits the result into the line.
import { shorten } from '../../../base/quote.js';
import { formatPath } from '../../../config/expressions/index.js';
import type { LineStage } from '../../../workers/contract.js';
import { editOf } from '../../../workers/kernels/json/edits.js';
import { fromLatin1, Line, toLatin1 } from '../../../workers/kernels/json/line.js';
import { membersOf } from '../../../workers/kernels/json/select.js';
import type { Change } from '../../../workers/kernels/kernels.js';
import { Refusal, TextLines } from '../../../workers/text/lines.js';
import { rememberingLast } from '../../../workers/text/slots.js';
import { textOf } from '../../../workers/text/template.js';
import { isPreset, type ParsePlan } from '../types.js';
import { createPatternParser } from './pattern.js';
import { createPresetParser, isJsonObject, NOT_OBJECT } from './presets.js';

const EMPTY_OBJECT = Buffer.from('{}\n');

/** The text to parse, and the line that takes the result. */
type Found = { text: string; target: Line };

export function createMergingStage(stage: ParsePlan): LineStage {
  const { pattern, from } = stage;
  const preset = isPreset(pattern) ? createPresetParser(pattern, stage) : undefined;
  const parser = preset ? { map: (texts: string[]) => texts.map(preset) } : createPatternParser(stage);
  const name = from && shorten(formatPath(from));
  const missing = new Refusal(`it has no field ${name}`);
  const editFor = rememberingLast((json: string) => editOf(changesFor(json, stage)));
  const empty = new Line(EMPTY_OBJECT, 0, EMPTY_OBJECT.length, {});

  function find(text: string, line: Line): Found | Refusal {
    if (!from || !isJsonObject(text)) return !from || from === '%line' ? { text, target: empty } : NOT_OBJECT;
    const value = textOf(line.jsonAt(from));
    // Docker keeps a line's end in its field.
    return value === undefined ? missing : { text: value.replace(/\r?\n$/, ''), target: line };
  }

  function merge({ target }: Found, parsed: string | Refusal): string | Refusal {
    if (parsed instanceof Refusal)
      return from ? new Refusal(`in its field ${name}, ${parsed.cause}`) : parsed;
    return target.edit(editFor(parsed), true) ?? new Refusal(target.cause as string);
  }

  return (batch, constants = {}) => {
    const lines = new TextLines(batch);
    const found = lines.texts.map((text, index) =>
      find(text, new Line(batch, lines.start(index), lines.start(index + 1), constants)),
    );
    const parsed = parser.map(found.flatMap((one) => (one instanceof Refusal ? [] : one.text)));
    let next = 0;
    const results = found.map((one) =>
      one instanceof Refusal ? one : merge(one, parsed[next++] as string | Refusal),
    );
    const text = results.filter((result) => typeof result === 'string').join('');
    const output = Buffer.allocUnsafeSlow(text.length);
    output.write(text, 'latin1');
    return { lines: output, isOwned: true, rejected: lines.rejection(results) };
  };
}

function changesFor(json: string, { from, into = [] }: ParsePlan): Change[] {
  const removal: Change[] = Array.isArray(from) ? [{ kind: 'remove', path: from }] : [];
  if (JSON.stringify(from) === JSON.stringify(into))
    return [{ kind: 'write', path: into, pieces: [json.trimEnd()] }];
  const bytes = toLatin1(json);
  const writes = membersOf(bytes, 0).map(
    ({ key, start, end }): Change => ({
      kind: 'write',
      path: [...into, key],
      pieces: [fromLatin1(bytes.slice(start, end))],
    }),
  );
  return [...removal, ...writes];
}

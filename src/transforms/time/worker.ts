import { shorten } from '../../base/quote.js';
import { toRfc3339 } from '../../base/time/format.js';
import { readTime } from '../../base/time/read.js';
import { Zone } from '../../base/time/zone.js';
import { formatPath } from '../../config/expressions/index.js';
import type { FieldStep, Slot } from '../../workers/kernels/kernels.js';
import { rememberingLast } from '../../workers/text/slots.js';
import { textOf } from '../../workers/text/template.js';
import { createTimeReader } from './pattern.js';
import type { TimePlan } from './types.js';

export function createFieldStep(stage: TimePlan): FieldStep {
  const { path, pattern } = stage;
  const zone = new Zone(stage.zone);
  const read = pattern === undefined ? readTime : createTimeReader(pattern);
  const name = shorten(formatPath(path));
  const fault =
    pattern === undefined ? 'is no time that can be read without a "pattern"' : 'does not fit the "pattern"';
  const secondsOf = rememberingLast((epochSeconds: number) =>
    toRfc3339({ epochSeconds, fraction: '' }).slice(0, -1),
  );
  const convert: Slot['convert'] = rememberingLast((json) => {
    if (json === undefined) return { cause: `it has no field ${name}` };
    const time = read(textOf(json) ?? '', zone);
    if (!time) return { cause: `its field ${name} ${fault}: ${shorten(json)}` };
    return `"${secondsOf(time.epochSeconds)}${time.fraction && `.${time.fraction}`}Z"`;
  });
  return { kind: 'edit', changes: [{ kind: 'write', path, pieces: [{ path, convert }] }], needsObject: true };
}

import { Zone } from '../../base/time/zone.js';
import type { FieldStep } from '../../workers/kernels/kernels.js';
import { textPieces } from '../../workers/text/slots.js';
import type { FormatPlan } from './types.js';

export function createFieldStep({ template, raw, zone }: FormatPlan): FieldStep {
  return { kind: 'compose', pieces: textPieces(template, raw, new Zone(zone)) };
}

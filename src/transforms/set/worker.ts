import { Zone } from '../../base/time/zone.js';
import type { Template } from '../../config/templates.js';
import type { Change, FieldStep, Piece } from '../../workers/kernels/kernels.js';
import { stringPieces } from '../../workers/text/slots.js';
import type { SetPlan } from './types.js';

export function createFieldStep(stage: SetPlan): FieldStep {
  const zone = new Zone(stage.zone);
  const piecesOf = (part: string | Template): Piece[] => {
    if (typeof part === 'string') return [part];
    const path = copiedField(part);
    return path ? [{ path, convert: (json = 'null') => json }] : stringPieces(part, zone);
  };
  const changes = stage.fields.map(({ path, value }): Change => {
    const from = Array.isArray(value[0]) && copiedField(value[0]);
    return from ? { kind: 'copy', path, from } : { kind: 'write', path, pieces: value.flatMap(piecesOf) };
  });
  return { kind: 'edit', changes, needsObject: true };
}

/** The field, if the template is exactly `{{path}}`. */
function copiedField([only, other]: Template): string[] | undefined {
  const isAlone = typeof only === 'object' && other === undefined && only.timePattern === undefined;
  return isAlone && Array.isArray(only.path) ? only.path : undefined;
}

import { builtInOf, parsePath } from '../../config/expressions/path.js';
import type { FieldStep, Piece } from '../../workers/kernels/kernels.js';
import { stringPieces } from '../../workers/text/slots.js';
import type { PickPlan } from './types.js';

export function createFieldStep(stage: PickPlan): FieldStep {
  const paths = stage.paths.map(parsePath);
  const builtIns = new Set(stage.paths.map(builtInOf));
  if (![...builtIns].some(Boolean)) return { kind: 'select', paths };
  // A built-in is never missing, so the other members can put their commas on the side of the first.
  let isAfterBuiltIn = false;
  const members = [...new Set(paths.map(([key = '']) => key))].flatMap((key): Piece[] => {
    const path = builtInOf(key);
    if (!path || !builtIns.has(path))
      return [
        { members: paths.filter(([first]) => first === key), comma: isAfterBuiltIn ? 'before' : 'after' },
      ];
    const label = `${isAfterBuiltIn ? ',' : ''}"${path}":`;
    isAfterBuiltIn = true;
    return [label, ...stringPieces([{ path }])];
  });
  return { kind: 'compose', pieces: ['{', ...members, '}'] };
}

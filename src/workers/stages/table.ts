import type { StageOf } from '../../config/plan.js';
import type { Kernels } from '../kernels/index.js';
import { createGrep } from './grep.js';
import { createMatch } from './match.js';
import { createParse } from './parse.js';
import { createReplace } from './replace.js';
import type { FusibleKind, LineStage } from './stage.js';

/** `where` and `pick` are not here: they run in groups that share a scan. */
type SingleKind = Exclude<FusibleKind, 'where' | 'pick'>;
type Factory<Kind extends FusibleKind> = (stage: StageOf<Kind>, kernels: Kernels) => LineStage;

const factories: { [Kind in SingleKind]: Factory<Kind> } = {
  grep: createGrep,
  match: createMatch,
  replace: createReplace,
  parse: createParse,
};

export function createLineStage(stage: StageOf<FusibleKind>, kernels: Kernels): LineStage {
  return (factories[stage.kind as SingleKind] as Factory<FusibleKind>)(stage, kernels);
}

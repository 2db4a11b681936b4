import { parseWhere } from '../../config/expressions/parse.js';
import type { FieldStep } from '../../workers/kernels/kernels.js';
import type { WherePlan } from './types.js';

export function createFieldStep({ expression }: WherePlan): FieldStep {
  return { kind: 'filter', expression: parseWhere(expression) };
}

import { parsePath } from '../../config/expressions/path.js';
import type { FieldStep } from '../../workers/kernels/kernels.js';
import type { PickPlan } from './types.js';

export function createFieldStep({ paths }: PickPlan): FieldStep {
  return { kind: 'select', paths: paths.map(parsePath) };
}

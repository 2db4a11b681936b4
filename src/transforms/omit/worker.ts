import type { FieldStep } from '../../workers/kernels/kernels.js';
import type { OmitPlan } from './types.js';

export function createFieldStep({ paths }: OmitPlan): FieldStep {
  return { kind: 'edit', changes: paths.map((path) => ({ kind: 'remove', path })), needsObject: false };
}

import type { FieldStep } from '../../workers/kernels/kernels.js';
import type { RenamePlan } from './types.js';

export function createFieldStep({ moves }: RenamePlan): FieldStep {
  return { kind: 'edit', changes: moves.map((move) => ({ kind: 'move', ...move })), needsObject: false };
}

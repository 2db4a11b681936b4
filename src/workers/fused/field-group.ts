import type { PlanStage } from '../../config/plan.js';
import type { FusedStage, WorkerCode } from '../contract.js';
import type { JsonStep } from '../kernels/kernels.js';

export interface FieldMember {
  node: FusedStage;
  step: JsonStep;
  /** The stages under this one that need its output as a batch of their own. */
  outside: FusedStage[];
}

/**
 * The stages that can share one scan of a line, parents first: those of these siblings that are steps on
 * fields, and all that are reached from them through filters alone. Any other step makes other lines.
 */
export function groupFieldSteps(
  siblings: FusedStage[],
  codeOf: (stage: PlanStage) => WorkerCode,
): FieldMember[] {
  const members: FieldMember[] = [];
  const add = (node: FusedStage, parent: number): void => {
    const step = codeOf(node.stage).createFieldStep?.(node.stage);
    if (!step) return;
    const inside = node.fused.filter(({ stage }) => step.kind === 'filter' && codeOf(stage).createFieldStep);
    const outside = node.fused.filter((child) => !inside.includes(child));
    const index = members.length;
    members.push({ node, outside, step: { ...step, parent, keepsOutput: node.emits || outside.length > 0 } });
    for (const child of inside) add(child, index);
  };
  for (const node of siblings) add(node, -1);
  return members;
}

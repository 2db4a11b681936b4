import type { PlanStage } from '../../config/plan.js';
import type { FusedStage, WorkerCode } from '../contract.js';
import type { FieldStep, JsonStep } from '../kernels/kernels.js';

export interface FieldMember {
  node: FusedStage;
  step: JsonStep;
  /** The stages under this one that need its output as a batch of their own. */
  outside: FusedStage[];
}

/**
 * Sorts siblings into groups that each share one scan of a line, and the rest. All that read JSON are one group,
 * and each `scan` heads its own. A group also holds, parents first, the steps that are reached through steps
 * that pass a line's fields on as they are. Any other step makes other lines.
 */
export function groupFieldSteps(
  siblings: FusedStage[],
  codeOf: (stage: PlanStage) => WorkerCode,
): { groups: FieldMember[][]; others: FusedStage[] } {
  const stepOf = ({ stage }: FusedStage): FieldStep | undefined => codeOf(stage).createFieldStep?.(stage);
  const add = (members: FieldMember[], node: FusedStage, step: FieldStep, parent: number): FieldMember[] => {
    const index = members.length;
    const member: FieldMember = { node, outside: [], step: { ...step, parent, keepsOutput: node.emits } };
    members.push(member);
    for (const child of node.fused) {
      const inner = step.kind === 'select' ? undefined : stepOf(child);
      if (inner && inner.kind !== 'scan') add(members, child, inner, index);
      else member.outside.push(child);
    }
    member.step.keepsOutput ||= member.outside.length > 0;
    return members;
  };

  const onJson: FieldMember[] = [];
  const groups = [onJson];
  const others: FusedStage[] = [];
  for (const node of siblings) {
    const step = stepOf(node);
    if (!step) others.push(node);
    else if (step.kind === 'scan') groups.push(add([], node, step, -1));
    else add(onJson, node, step, -1);
  }
  return { groups: groups.filter((members) => members.length > 0), others };
}

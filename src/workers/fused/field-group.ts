import type { PlanStage } from '../../config/plan.js';
import type { FusedStage, WorkerCode } from '../contract.js';
import type { FieldStep, JsonStep } from '../kernels/kernels.js';

export type FieldGroup = { steps: JsonStep[]; members: FieldMember[] };

export interface FieldMember {
  node: FusedStage;
  /** Of its step, and of that step's `rest` or -1. */
  index: number;
  restIndex: number;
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
): { groups: FieldGroup[]; others: FusedStage[] } {
  const stepOf = ({ stage }: FusedStage): FieldStep | undefined => codeOf(stage).createFieldStep?.(stage);
  const add = (group: FieldGroup, node: FusedStage, step: FieldStep, parent: number): FieldGroup => {
    const own: JsonStep = { ...step, parent, keepsOutput: node.emits };
    const index = group.steps.push(own) - 1;
    const member: FieldMember = { node, outside: [], index, restIndex: -1 };
    group.members.push(member);
    // What a `scan` does not pass on are the invalid lines.
    if (node.rest && step.kind !== 'scan')
      member.restIndex =
        group.steps.push({ kind: 'rest', of: index, takesBlank: true, parent, keepsOutput: true }) - 1;
    for (const child of node.fused) {
      const inner = step.kind === 'select' ? undefined : stepOf(child);
      if (inner && inner.kind !== 'scan') add(group, child, inner, index);
      else member.outside.push(child);
    }
    own.keepsOutput ||= member.outside.length > 0;
    return group;
  };

  const onJson: FieldGroup = { steps: [], members: [] };
  const groups = [onJson];
  const others: FusedStage[] = [];
  for (const node of siblings) {
    const step = stepOf(node);
    if (!step) others.push(node);
    else if (step.kind === 'scan') groups.push(add({ steps: [], members: [] }, node, step, -1));
    else add(onJson, node, step, -1);
  }
  return { groups: groups.filter(({ members }) => members.length > 0), others };
}

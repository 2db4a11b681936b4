import type { PlanStage } from '../../config/plan.js';
import type { FusedStage, WorkerCode } from '../contract.js';
import { judgesInvalid, sharesScan, takesText } from '../kernels/json/reads.js';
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
 * Sorts siblings into groups that each share one scan of a line, and the rest. All that read JSON are one group, all
 * that read no field another, and each `scan` heads its own. A group also holds, parents first, the steps under
 * these that can work from its scan.
 */
export function groupFieldSteps(
  siblings: FusedStage[],
  codeOf: (stage: PlanStage) => WorkerCode,
): { groups: FieldGroup[]; others: FusedStage[] } {
  const stepOf = ({ stage }: FusedStage): FieldStep | undefined => codeOf(stage).createFieldStep?.(stage);
  const add = (
    group: FieldGroup,
    node: FusedStage,
    step: FieldStep,
    parent: number,
    above: FieldStep[],
  ): void => {
    const own: JsonStep = { ...step, parent, keepsOutput: node.emits };
    const index = group.steps.push(own) - 1;
    const member: FieldMember = { node, outside: [], index, restIndex: -1 };
    group.members.push(member);
    // What a `scan` does not pass on are the invalid lines. An `edit` rejects its rest, unless it has an `else`.
    if (node.rest ? step.kind !== 'scan' : step.kind === 'edit') {
      member.restIndex = group.steps.length;
      group.steps.push({
        kind: 'rest',
        of: index,
        takesBlank: node.rest !== undefined,
        parent,
        keepsOutput: true,
      });
    }
    const route = [...above, step];
    for (const child of node.fused) {
      const inner = stepOf(child);
      if (inner && sharesScan(inner, route)) add(group, child, inner, index, route);
      else member.outside.push(child);
    }
    own.keepsOutput ||= member.outside.length > 0;
  };

  const groups = new Map<FusedStage | 'text' | 'json', FieldGroup>();
  const others: FusedStage[] = [];
  for (const node of siblings) {
    const step = stepOf(node);
    if (step) {
      const key = step.kind === 'scan' || judgesInvalid(step) ? node : takesText(step) ? 'text' : 'json';
      if (!groups.has(key)) groups.set(key, { steps: [], members: [] });
      add(groups.get(key) as FieldGroup, node, step, -1, []);
    } else others.push(node);
  }
  return { groups: [...groups.values()], others };
}

import { parsePath, parseWhere } from '../../../config/where/index.js';
import type { JsonStep } from '../../kernels/index.js';
import type { FusedStage } from '../stage.js';

export interface JsonMember {
  node: FusedStage;
  step: JsonStep;
  /** The stages under this one that need its output as a batch of their own. */
  outside: FusedStage[];
}

export function isJsonStage({ stage }: FusedStage): boolean {
  return stage.kind === 'where' || stage.kind === 'pick';
}

/**
 * The JSON stages that can share one scan of a line, parents first: these siblings, and all that are
 * reached from them through `where` stages alone. What follows a `pick` reads other, shorter lines.
 */
export function groupJsonStages(siblings: FusedStage[]): JsonMember[] {
  const members: JsonMember[] = [];
  const add = (node: FusedStage, parent: number): void => {
    const { stage, fused, emits } = node;
    const sharesScan = (child: FusedStage): boolean => stage.kind === 'where' && isJsonStage(child);
    const outside = fused.filter((child) => !sharesScan(child));
    const place = { parent, keepsOutput: emits || outside.length > 0 };
    const index = members.length;
    if (stage.kind === 'where') {
      members.push({
        node,
        outside,
        step: { ...place, kind: 'filter', expression: parseWhere(stage.expression) },
      });
    } else if (stage.kind === 'pick') {
      members.push({ node, outside, step: { ...place, kind: 'select', paths: stage.paths.map(parsePath) } });
    }
    for (const child of fused.filter(sharesScan)) add(child, index);
  };
  for (const node of siblings) add(node, -1);
  return members;
}

import type { JobRunner, JobSetup, Rejection } from '../../workers/contract.js';
import { groupKeyOf, rejectNonJson } from '../../workers/groups.js';
import type { Grouping } from '../../workers/kernels/grouping.js';
import type { CountPlan } from './types.js';

export type Counted = Grouping & { keyCount: number; rejected: Rejection | undefined };

export function createJob({ paths }: CountPlan, { kernels }: JobSetup): JobRunner<Counted> {
  const group = kernels.grouper(groupKeyOf(paths));
  return ([lines]) => {
    const grouping = group(lines);
    return {
      keyCount: grouping.counts.length,
      rejected: rejectNonJson(kernels, lines, grouping.groups),
      ...grouping,
    };
  };
}

// What a reload makes of the difference between two plans.
import { isDeepStrictEqual } from 'node:util';
import { statOf } from '../../base/glob.js';
import type { LoadedConfig } from '../../config/place.js';
import { Site } from '../../config/place.js';
import { allStages, type Plan, type PlanStage } from '../../config/plan.js';

/** Deeply equal for branches that do the same, wherever they stand in their configs. */
export function essenceOf({ id: _id, place: _place, name, pipes, ...rest }: PlanStage): unknown {
  // A spill queue goes by its stage's name, even if that is only a place.
  const isNamed = rest.onFull === 'spill' || !name.startsWith('pipes[');
  const { codePath } = rest.traits;
  const codeTime = codePath && statOf(codePath)?.mtimeMs;
  return { ...rest, name: isNamed && name, codeTime, pipes: pipes.map(essenceOf) };
}

/** Whether one branch has to finish before the other starts: it is its former self, or writes to the same place. */
export function overlaps(old: PlanStage, fresh: PlanStage): boolean {
  const claimsOf = (branch: PlanStage): unknown[] =>
    allStages([branch]).flatMap(({ name, traits }) => [name, traits.writes?.path, traits.writesStdout]);
  const claims = new Set(claimsOf(old));
  return claimsOf(fresh).some((claim) => claim && claims.has(claim));
}

/** The input's checkpoint holds the lengths of such a branch's files, so the two start and end together. */
export function isTiedToInput(branch: PlanStage): boolean {
  return allStages([branch]).some(({ traits }) => traits.writes?.exactlyOnce);
}

/** Throws unless the plans differ in their branches alone. */
export function checkSameRun(running: Plan, wanted: Plan, loaded: LoadedConfig): void {
  const settingsOf = ({ input, pipes: _, ...settings }: Plan): Record<string, unknown> => ({
    input: { ...input, place: undefined },
    ...settings,
  });
  const [before, after] = [settingsOf(running), settingsOf(wanted)];
  const key = Object.keys({ ...before, ...after }).find(
    (name) => !isDeepStrictEqual(before[name], after[name]),
  );
  if (key) throw new Site(loaded, [key]).error('this has changed, which takes a restart');
}

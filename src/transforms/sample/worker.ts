import { asBuffer } from '../../core/ring/copy.js';
import type { JobRunner, JobSetup, Rejection } from '../../workers/contract.js';
import { groupKeyOf, rejectNonJson, usualSpelling } from '../../workers/groups.js';
import { createRenderer } from '../../workers/text/template.js';
import type { SamplePlan } from './types.js';

/** What becomes of a line. One with no value to go by is kept when its turn comes, which the main thread knows. */
export const KEPT = 0;
export const LEFT_OUT = 1;
export const BY_TURN = 2;

export type Judged = { verdicts: Int32Array; keyCount: number; rejected?: Rejection | undefined };

export function createJob({ oneIn, by, pipes }: SamplePlan, { kernels }: JobSetup): JobRunner<Judged> {
  if (!by)
    return ([lines]) => ({ verdicts: new Int32Array(kernels.countLines(lines)).fill(BY_TURN), keyCount: 0 });
  const { path } = by;
  const group = kernels.grouper(groupKeyOf([path]));
  const hasElse = pipes.some(({ isElse }) => isElse);
  const renderOfBatch = typeof path === 'string' && path !== '%line' && createRenderer([{ path }], []);
  const textOf = (key: string, source: string | undefined): string | undefined => {
    if (renderOfBatch) return renderOfBatch({ source, field: () => undefined, line: () => '' });
    if (path === '%line') return key;
    const json = usualSpelling(key.slice(0, -1));
    if (json === '' || json === 'null') return undefined;
    return json[0] === '"' ? json.slice(1, -1) : json;
  };

  return ([lines], source: string | undefined) => {
    const { keys, counts, groups } = group(lines);
    const ofGroup = asBuffer(keys)
      .toString('latin1')
      .split('\n', counts.length)
      .map((key) => {
        const text = textOf(key, source);
        return text === undefined ? BY_TURN : hashOf(text) % oneIn === 0 ? KEPT : LEFT_OUT;
      });
    return {
      verdicts: groups.map((index) => (index < 0 ? LEFT_OUT : (ofGroup[index] as number))),
      keyCount: counts.length,
      rejected: hasElse ? undefined : rejectNonJson(kernels, lines, groups),
    };
  };
}

/** FNV-1a, and then a mix, since its low bits are poor. It has no seed, so every machine and run keeps the same values. */
function hashOf(text: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return (hash ^ (hash >>> 16)) >>> 0;
}

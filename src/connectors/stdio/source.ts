import { fstatSync } from 'node:fs';
import type { PlanInput } from '../../config/plan.js';
import type { InputContext } from '../../engine/contract/context.js';
import type { Source } from '../../engine/contract/kind.js';
import { readOptions } from '../../io/read/regular.js';
import { readStdin } from '../../io/read/stdin.js';

export function open(input: PlanInput, context: InputContext<'reporter' | 'stages' | 'stopping'>): Source {
  const stats = fstatSync(0);
  if (stats.isFile()) context.reporter.expectBytes(stats.size);
  return { read: (inlet, splicer) => readStdin(inlet, readOptions(input, context, splicer)) };
}

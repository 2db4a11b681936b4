import { statOf } from '../glob.js';
import type { Plan } from '../plan.js';
import { printable } from '../printable.js';
import { quote } from '../quote.js';
import type { Output } from './outputs.js';

/** An input that resumes does not bring back what `"append": false` erases. That may be meant, so it is allowed. */
export function warnOfTruncation({ input, stateDir }: Plan, outputs: Output[]): void {
  const resumes = input.kind === 'nats' || (input.kind === 'file' && stateDir !== undefined);
  if (!resumes) return;
  for (const { path, owner, mode } of outputs) {
    const stats = typeof mode === 'object' && !mode.append ? statOf(path) : undefined;
    if (!stats?.isFile() || !stats.size) continue;
    const message = `"append": false erases ${quote(path)} at each start, but the input resumes where it stopped; remove that key to keep the lines of earlier runs`;
    console.error(printable(`manifold: ${owner}: ${message}`));
  }
}

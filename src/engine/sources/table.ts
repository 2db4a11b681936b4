import type { RunContext, Source } from '../context.js';
import { openFileSource } from './file.js';
import { openProgramSource } from './program.js';
import { openStdinSource } from './stdin.js';

/** Opens the plan's input. Nothing is read or started before `read`. */
export async function openSource(context: RunContext): Promise<Source> {
  const { input, stateDir } = context.plan;
  switch (input.kind) {
    case 'stdin':
      return openStdinSource(context);
    case 'program':
      return openProgramSource(input, context);
    case 'file':
      if (!input.follow && stateDir === undefined) return openFileSource(input, context);
      return (await import('./tail/index.js')).openTailSource(input, context);
    case 'tcp':
      return (await import('../tcp/index.js')).openTcpSource(input, context);
    case 'nats':
      return (await import('../nats/index.js')).openNatsSource(input, context);
  }
}

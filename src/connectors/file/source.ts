import type { InputContext } from '../../engine/contract/context.js';
import type { Source } from '../../engine/contract/kind.js';
import { openFileSource } from './read/once.js';
import type { FileInputPlan } from './types.js';

export async function open(
  input: FileInputPlan,
  context: InputContext<
    'deadline' | 'descriptors' | 'destinations' | 'reporter' | 'settings' | 'stages' | 'stopping'
  >,
): Promise<Source> {
  if (!input.follow && !input.traits.resumes) return openFileSource(input, context);
  return (await import('./tail/index.js')).openTailSource(input, context);
}

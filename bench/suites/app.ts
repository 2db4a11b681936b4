import { program } from '../harness/packages.js';
import type { Case, Implementation, SuiteContext } from '../harness/suite.js';

/** The application holds its lines as strings, so it takes a small input many times. */
const PASSES = 128;

export function app({ root }: SuiteContext): Case[] {
  const logger = (name: string, ...args: string[]): Implementation => ({
    name,
    passes: PASSES,
    command: program('app', name, String(PASSES), ...args),
  });
  return [
    {
      name: 'a write for each line',
      input: { kind: 'json', share: 0.5 / PASSES },
      expected: ({ block, times }) => ({ 'out.log': { block, times: times * PASSES } }),
      implementations: [
        logger('createManifold', root),
        { ...logger('thread-stream'), needs: ['npm:thread-stream'] },
        logger('node:fs'),
      ],
    },
  ];
}

import type { Corpus } from '../corpus/corpus.js';
import type { Case, SuiteContext } from '../harness/suite.js';
import { TEXT_MEMORY } from './fanout.js';
import { engine, READ_INPUT } from './support/built.js';
import { copy, copyIn, linesWith, type Tiled } from './support/expected.js';

const ERRORS = 'ERROR';
const LOGINS = 'authentication failure';

/** A copy and two filters. `sink` gives the stage that takes each of the three. */
export function threeRoutes(sink: (name: string) => object = (file) => ({ file })): object[] {
  return [sink('all.log'), [{ grep: ERRORS }, sink('errors.log')], [{ grep: LOGINS }, sink('logins.log')]];
}

export function threeRoutesOutputs(input: Corpus): Record<string, Tiled> {
  return {
    'all.log': copy(input),
    'errors.log': linesWith(input, ERRORS),
    'logins.log': linesWith(input, LOGINS),
  };
}

export function route({ root }: SuiteContext): Case[] {
  const peeCommands = [
    'cat > all.log',
    search(`rg -aF '${ERRORS}' > errors.log`),
    search(`rg -aF '${LOGINS}' > logins.log`),
  ];
  return [
    {
      name: 'a copy and two filters',
      headline: true,
      // Fresh memory for gigabytes of output comes at very uneven speed. From eight rounds on, outliers are trimmed.
      runs: 8,
      input: { kind: 'text' },
      expected: threeRoutesOutputs,
      implementations: [
        { name: 'manifold', ...engine(root, { pipes: threeRoutes() }, ...READ_INPUT) },
        { name: 'pee with rg', needs: ['pee', 'rg'], command: ['pee', ...peeCommands] },
        {
          name: 'cat, the copy alone',
          role: 'limit',
          command: 'cat input > all.log',
          expected: copyIn('all.log'),
        },
      ],
      targets: [{ against: ['pee with rg'], atLeast: 5 }, TEXT_MEMORY],
    },
    {
      name: 'one filter',
      headline: true,
      runs: 10,
      input: { kind: 'text' },
      expected: (input) => ({ 'errors.log': linesWith(input, ERRORS) }),
      implementations: [
        {
          name: 'manifold',
          ...engine(root, { pipes: [[{ grep: ERRORS }, { file: 'errors.log' }]] }, ...READ_INPUT),
        },
        // Both ways of reading, since which is the faster depends on the machine.
        { name: 'rg', needs: ['rg'], command: search(`rg -aF --no-mmap '${ERRORS}' input > errors.log`) },
        { name: 'rg --mmap', needs: ['rg'], command: search(`rg -aF --mmap '${ERRORS}' input > errors.log`) },
        {
          name: 'grep',
          needs: ['grep'],
          command: search(`LC_ALL=C grep -aF '${ERRORS}' input > errors.log`),
        },
        {
          name: 'cat, reading alone',
          role: 'limit',
          command: 'cat input > /dev/null',
          expected: { stdout: '' },
        },
      ],
      targets: [
        { against: ['rg', 'rg --mmap'], atLeast: 0.87 },
        { against: ['rg', 'rg --mmap'], atLeast: 1, aim: true },
        TEXT_MEMORY,
      ],
    },
  ];
}

/** Status 1 only says that nothing matched, which is no failure in a user's own logs. */
export function search(command: string): string {
  return `${command} || test $? = 1`;
}

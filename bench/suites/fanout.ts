import { program } from '../harness/packages.js';
import type { Case, Expectation, SuiteContext, Target } from '../harness/suite.js';
import { engine } from './support/built.js';

export const TEXT_MEMORY: Target = { metric: 'peakRssMb', atMost: 250 };

export function fanout({ root }: SuiteContext): Case[] {
  const four = counters(4);
  return [
    {
      name: 'four wc -c children',
      headline: true,
      input: { kind: 'text' },
      expected: counts(4),
      implementations: [
        { name: 'manifold', ...engine(root, undefined, ...four) },
        { name: 'pee', needs: ['pee'], command: ['pee', ...four] },
        { name: 'node:stream', command: program('pipe-to-children', ...four) },
        {
          name: 'tee',
          needs: ['tee'],
          command: 'mkfifo a b c; for fifo in a b c; do wc -c < $fifo & done; tee a b c | wc -c; wait',
        },
        { name: 'cat to one child', role: 'limit', command: 'cat | wc -c', expected: counts(1) },
      ],
      targets: [
        { against: ['pee'], atLeast: 5 },
        { against: ['node:stream'], atLeast: 2.5 },
        { against: ['pee'], atLeast: 8, aim: true },
        TEXT_MEMORY,
      ],
    },
    {
      name: 'start to exit, empty input',
      runs: 15,
      expected: { 'out.log': '' },
      implementations: [
        { name: 'manifold', ...engine(root, { pipes: [[{ grep: 'ERROR' }, { file: 'out.log' }]] }) },
        {
          name: 'manifold, four children',
          role: 'subject',
          ...engine(root, undefined, ...four),
          expected: counts(4),
        },
        {
          name: 'node -e 0',
          role: 'limit',
          command: [process.execPath, '-e', '0'],
          expected: { stdout: '' },
        },
      ],
      targets: [
        { against: ['node -e 0'], atMost: 3 },
        { of: 'manifold, four children', against: ['node -e 0'], atMost: 3 },
      ],
    },
  ];
}

export function counters(children: number): string[] {
  return Array<string>(children).fill('wc -c');
}

export function counts(children: number): Expectation {
  return ({ bytes }) => ({ stdout: `${bytes}\n`.repeat(children) });
}

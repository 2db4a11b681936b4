import type { Case, SuiteContext } from '../harness/suite.js';
import { engine, READ_INPUT } from './support/built.js';
import { lineCount } from './support/expected.js';

/** All CPU, and a total that does not depend on how the lines were shared. */
const COUNT_WORDS = '{ words += gsub(/[A-Za-z]+/, "<&>") } END { printf "%.0f %.0f\\n", NR, words }';
const SUM = '{ lines += $1; words += $2 } END { printf "%.0f %.0f\\n", lines, words }';

export function copies({ root }: SuiteContext): Case[] {
  const scripts = { 'words.awk': COUNT_WORDS, 'sum.awk': SUM };
  const manifold = (more: object): { command: string[]; files: Record<string, string>; needs: string[] } => {
    const chain = [{ shell: 'mawk -f words.awk', ...more }, { shell: 'mawk -f sum.awk' }, { stdout: true }];
    const { command, files } = engine(root, { pipes: [chain] }, ...READ_INPUT);
    return { command, files: { ...files, ...scripts }, needs: ['mawk'] };
  };
  const parallel = (
    options: string,
  ): { command: string; files: Record<string, string>; needs: string[] } => ({
    command: `parallel --will-cite -j2 ${options} mawk -f words.awk | mawk -f sum.awk`,
    files: scripts,
    needs: ['mawk', 'parallel'],
  });
  return [
    {
      name: 'a CPU-bound program, two copies',
      input: { kind: 'text', share: 0.5 },
      expected: (input) => {
        const words = input.block.toString('latin1').match(/[A-Za-z]+/g)?.length ?? 0;
        return { stdout: `${lineCount(input)} ${words * input.times}` };
      },
      implementations: [
        { name: 'manifold', ...manifold({ copies: 2 }) },
        { name: 'one copy', ...manifold({}) },
        { name: 'parallel --pipe', ...parallel('--pipe --block 10M') },
        { name: 'parallel --pipe --round-robin', ...parallel('--pipe --round-robin') },
      ],
      targets: [
        { against: ['one copy'], atLeast: 1.7 },
        { against: ['parallel --pipe', 'parallel --pipe --round-robin'], atLeast: 1 },
      ],
    },
  ];
}

import { availableParallelism } from 'node:os';
import type { Corpus, CorpusKind } from '../corpus/corpus.js';
import type { Case, Implementation, SuiteContext, Target } from '../harness/suite.js';
import { counters, counts, TEXT_MEMORY } from './fanout.js';
import { JSON_MEMORY, threeBranches, threeBranchesOutputs } from './json.js';
import { threeRoutes, threeRoutesOutputs } from './route.js';
import { engine, READ_INPUT } from './support/built.js';
import { sizeOf, type Tiled } from './support/expected.js';

/** "The same memory" allows for what the timing of garbage collection adds. */
export const FLAT = 1.1;

interface Workload {
  kind: CorpusKind;
  pipes: (sink: (name: string) => object) => object[];
  outputs: (input: Corpus) => Record<string, Tiled>;
  memory: Target;
}

export function scale({ root }: SuiteContext): Case[] {
  return [
    bySize(root, { kind: 'text', pipes: threeRoutes, outputs: threeRoutesOutputs, memory: TEXT_MEMORY }),
    bySize(root, { kind: 'json', pipes: threeBranches, outputs: threeBranchesOutputs, memory: JSON_MEMORY }),
    ...[1, 4, 16, 64].map((branches) => byBranches(root, branches)),
    byWorkers(root),
  ];
}

/** The input comes through a pipe and the outputs go to `wc -c`, so ten times the input takes no more room. */
function bySize(root: string, { kind, pipes, outputs, memory }: Workload): Case {
  const { command, files } = engine(root, {
    pipes: pipes((file) => ({ bin: 'wc', args: '-c', pipes: [{ file }] })),
  });
  const times = (passes: number): Implementation => ({
    name: `${passes}× the input`,
    role: 'subject',
    passes,
    point: { chart: 'input size', series: kind, x: passes },
    command: ['sh', '-c', `cat${' input'.repeat(passes)} | "$@"`, 'sh', ...command],
    files,
    expected: (input) =>
      Object.fromEntries(
        Object.entries(outputs(input)).map(([name, output]) => [name, sizeOf(output) * passes]),
      ),
  });
  const [once, tenfold] = [times(1), times(10)];
  return {
    name: `${kind} by size`,
    runs: 2,
    input: { kind },
    implementations: [once, tenfold],
    targets: [
      { ...memory, of: tenfold.name },
      { of: tenfold.name, metric: 'peakRssMb', against: [once.name], atMost: FLAT },
    ],
  };
}

function byBranches(root: string, branches: number): Case {
  const implementations: Implementation[] = [
    { name: 'manifold', ...engine(root, undefined, ...counters(branches)) },
    { name: 'pee', needs: ['pee'], command: ['pee', ...counters(branches)] },
  ];
  return {
    name: `fan-out to ${branches}`,
    input: { kind: 'text', share: 1 / 32 },
    expected: counts(branches),
    implementations: implementations.map((each) => ({
      ...each,
      point: { chart: 'branches', series: each.name, x: branches },
    })),
  };
}

function byWorkers(root: string): Case {
  const most = Math.max(4, availableParallelism());
  return {
    name: 'json by workers',
    input: { kind: 'json' },
    expected: threeBranchesOutputs,
    implementations: [1, 2, 4, 8, 16, 32]
      .filter((workers) => workers <= most)
      .map((workers) => ({
        name: `-w ${workers}`,
        role: 'subject',
        point: { chart: 'workers', series: 'manifold', x: workers },
        ...engine(root, { pipes: threeBranches() }, ...READ_INPUT, '-w', String(workers)),
      })),
  };
}

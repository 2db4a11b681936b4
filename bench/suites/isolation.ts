import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Corpus } from '../corpus/corpus.js';
import type { Case, ProbeContext, Sample, SuiteContext } from '../harness/suite.js';
import { threeRoutes, threeRoutesOutputs } from './route.js';
import { engine, READ_INPUT } from './support/built.js';
import { lineCount, sizeOf } from './support/expected.js';
import { launch, whenWritten } from './support/probes.js';

/** Reads nothing while the file `frozen` exists. Unlike a stopped child, it cannot outlive an interrupted run. */
const FROZEN_CHILD = 'while [ -e frozen ]; do sleep 0.2; done; exec wc -l > delivered';

interface Tally {
  sizes: Record<string, number>;
  lines: number;
}

const tallies = new WeakMap<Corpus, Tally>();

export function isolation({ root }: SuiteContext): Case[] {
  const alone = 'no frozen branch';
  return [
    {
      name: 'siblings of a frozen branch',
      runs: 8,
      input: { kind: 'text', share: 1 / 2 },
      expected: threeRoutesOutputs,
      implementations: [
        { name: alone, probe: (context) => timeSiblings(root, context) },
        { name: 'drop', role: 'subject', probe: (context) => timeSiblings(root, context, 'drop') },
        { name: 'spill', role: 'subject', probe: (context) => timeSiblings(root, context, 'spill') },
      ],
      targets: [
        { of: 'drop', against: [alone], atLeast: 0.9 },
        { of: 'spill', against: [alone], atLeast: 0.7 },
      ],
    },
    {
      name: 'checkpoints',
      runs: 8,
      input: { kind: 'text' },
      expected: threeRoutesOutputs,
      implementations: [
        { name: 'no stateDir', ...engine(root, { pipes: threeRoutes() }, ...READ_INPUT) },
        {
          name: 'stateDir',
          role: 'subject',
          ...engine(root, { stateDir: 'state', pipes: threeRoutes() }, ...READ_INPUT),
        },
      ],
      targets: [{ of: 'stateDir', against: ['no stateDir'], atMost: 1.1 }],
    },
  ];
}

/** The time until the three files are whole. Only then does the child wake, to account for every line. */
async function timeSiblings(
  root: string,
  { dir, input }: ProbeContext,
  onFull?: 'drop' | 'spill',
): Promise<Sample> {
  const { sizes, lines } = tallyOf(input);
  const spills = onFull === 'spill';
  const frozen = {
    name: 'frozen',
    shell: FROZEN_CHILD,
    onFull,
    ...(spills && { spillBytes: 2 * input.bytes + 2 ** 26 }),
  };
  const config = {
    pipes: [...threeRoutes(), ...(onFull ? [frozen] : [])],
    ...(spills && { stateDir: 'state' }),
  };
  const { command, files } = engine(root, config, ...READ_INPUT, '--stats', 'stats.json');
  const running = launch(dir, { command, files: { ...files, frozen: '' } });
  const wallMs = (await whenWritten(running, dir, sizes)) - running.startedMs;
  rmSync(join(dir, 'frozen'));
  await running.ended;
  if (onFull) {
    const read = (name: string): string => readFileSync(join(dir, name), 'utf8');
    const { stages } = JSON.parse(read('stats.json')) as { stages: { name: string; droppedLines: number }[] };
    const dropped = spills ? 0 : stages.find(({ name }) => name === frozen.name)?.droppedLines;
    const delivered = Number(read('delivered'));
    if (delivered + Number(dropped) !== lines) {
      throw new Error(`of ${lines} lines, the frozen branch got ${delivered} and dropped ${dropped}`);
    }
  }
  return { wallMs };
}

function tallyOf(input: Corpus): Tally {
  const tally = tallies.get(input) ?? {
    sizes: Object.fromEntries(
      Object.entries(threeRoutesOutputs(input)).map(([name, output]) => [name, sizeOf(output)]),
    ),
    lines: lineCount(input),
  };
  tallies.set(input, tally);
  return tally;
}

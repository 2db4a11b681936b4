import type { Corpus } from '../corpus/corpus.js';
import { program } from '../harness/packages.js';
import type { Case, Implementation, SuiteContext, Target } from '../harness/suite.js';
import { engine, READ_INPUT } from './support/built.js';
import { copyIn, mapLines, type Tiled } from './support/expected.js';
import {
  edited,
  isError,
  isFailure,
  type LogRecord,
  picked,
  pickThree,
  threeEdits,
  whereError,
  whereFailure,
} from './support/json-rules.js';

export const JSON_MEMORY: Target = { metric: 'peakRssMb', atMost: 400 };

export const CAT: Implementation = {
  name: 'cat to a file',
  role: 'limit',
  command: 'cat input > copy',
  expected: copyIn('copy'),
};

export function threeBranches(sink: (name: string) => object = (file) => ({ file })): object[] {
  return [
    [whereError, sink('errors.jsonl')],
    [whereFailure, sink('failures.jsonl')],
    [pickThree, sink('summary.jsonl')],
  ];
}

export function threeBranchesOutputs(input: Corpus): Record<string, Tiled> {
  return {
    'errors.jsonl': recordsWhere(input, isError),
    'failures.jsonl': recordsWhere(input, isFailure),
    'summary.jsonl': mapLines(input, (line) => picked(JSON.parse(line))),
  };
}

export function json({ root }: SuiteContext): Case[] {
  return [
    {
      name: 'two where and a pick',
      headline: true,
      input: { kind: 'json' },
      expected: threeBranchesOutputs,
      implementations: [
        { name: 'manifold', ...engine(root, { pipes: threeBranches() }, ...READ_INPUT) },
        { name: 'node:stream', needs: ['npm:split2'], command: program('route-json') },
        CAT,
      ],
      targets: [
        { against: ['node:stream'], atLeast: 8 },
        { against: ['node:stream'], atLeast: 15, aim: true },
        JSON_MEMORY,
      ],
    },
    {
      name: 'one where',
      headline: true,
      input: { kind: 'json' },
      expected: (input) => ({ 'errors.jsonl': recordsWhere(input, isError) }),
      implementations: [
        {
          name: 'manifold',
          ...engine(root, { pipes: [[whereError, { file: 'errors.jsonl' }]] }, ...READ_INPUT),
        },
        { name: 'jq', needs: ['jq'], command: `jq -c 'select(.level == "error")' input > errors.jsonl` },
        CAT,
      ],
      targets: [{ against: ['jq'], atLeast: 10 }, JSON_MEMORY],
    },
    {
      name: 'rename, set and omit',
      input: { kind: 'json' },
      expected: (input) => ({ 'out.jsonl': mapLines(input, edited) }),
      implementations: [
        {
          name: 'manifold',
          ...engine(root, { pipes: [[...threeEdits, { file: 'out.jsonl' }]] }, ...READ_INPUT),
        },
        {
          name: 'jq',
          needs: ['jq'],
          command: `jq -c '.message = .msg | .env = "prod" | del(.msg, .agent)' input > out.jsonl`,
        },
        { name: 'node:stream', needs: ['npm:split2'], command: program('edit-json') },
        CAT,
      ],
      targets: [{ against: ['jq'], atLeast: 15 }, { against: ['node:stream'], atLeast: 5 }, JSON_MEMORY],
    },
  ];
}

function recordsWhere(input: Corpus, test: (record: LogRecord) => boolean): Tiled {
  return mapLines(input, (line) => test(JSON.parse(line)) && line);
}

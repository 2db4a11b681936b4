// The cases of the `text` suite that read fields by a preset.
import { program } from '../harness/packages.js';
import type { Case, Implementation, SuiteContext } from '../harness/suite.js';
import { CAT, JSON_MEMORY } from './json.js';
import { engine, READ_INPUT } from './support/built.js';
import { mapLines } from './support/expected.js';
import { type Preset, RECORD_OF } from './support/text-records.js';

const OUTPUT = 'out.jsonl';
const AWK_FAILURES = String.raw`$9 >= 500 { print "{\"ip\":\"" $1 "\",\"path\":\"" $7 "\"}" }`;

export function fieldCases({ root }: SuiteContext): Case[] {
  const manifold = (...stages: object[]): Implementation => ({
    name: 'manifold',
    ...engine(root, { pipes: [[...stages, { file: OUTPUT }]] }, ...READ_INPUT),
  });
  const toFile = (preset: Preset): Case => ({
    name: `parse ${preset} to a file`,
    input: { kind: preset, share: 0.5 },
    expected: (input) => ({ [OUTPUT]: mapLines(input, (line) => JSON.stringify(RECORD_OF[preset](line))) }),
    implementations: [
      manifold({ parse: preset }),
      { name: 'node:stream', needs: ['npm:split2'], command: [...program('parse-preset'), preset] },
      CAT,
    ],
    targets: [{ against: ['node:stream'], atLeast: 7 }, JSON_MEMORY],
  });
  return [
    {
      name: 'parse combined, where and pick',
      headline: true,
      input: { kind: 'combined', share: 0.5 },
      expected: (input) => ({ [OUTPUT]: mapLines(input, failure) }),
      implementations: [
        manifold({ parse: 'combined' }, { where: 'status >= 500' }, { pick: ['ip', 'path'] }),
        { name: 'mawk', needs: ['mawk'], command: `mawk '${AWK_FAILURES}' input > ${OUTPUT}` },
      ],
      targets: [{ against: ['mawk'], atLeast: 2.5 }, JSON_MEMORY],
    },
    toFile('combined'),
    toFile('syslog'),
    toFile('logfmt'),
  ];
}

function failure(line: string): string | false {
  const { status, ip, path } = RECORD_OF.combined(line);
  return Number(status) >= 500 && JSON.stringify({ ip, path });
}

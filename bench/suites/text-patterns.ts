// The `text` suite's cases for regular expressions and lists of literals.
import type { CorpusKind } from '../corpus/corpus.js';
import { program } from '../harness/packages.js';
import type { Case, Implementation, SuiteContext } from '../harness/suite.js';
import { seeded } from '../stats/random.js';
import { TEXT_MEMORY } from './fanout.js';
import { search } from './route.js';
import { engine, READ_INPUT } from './support/built.js';

const IPV4 = String.raw`\d+\.\d+\.\d+\.\d+`;
const UUID = '[0-9a-f]{8}-[0-9a-f]{4}-[0-9a-f]{4}';
const ADDRESS = String.raw`[\w.]+@[\w.]+`;
const PARTS = String.raw`^(?<time>\S+) (?<level>[A-Z]+) \[(?<thread>[^\]]+)\] (?<logger>[\w.]+): (?<message>.*)$`;
const RECORD_START = String.raw`^\d{4}-\d\d-\d\d`;
/** The common letters come first, and are drawn most often. */
const LETTERS = 'etaoinshrdlcumwfgypbvk';

/** Their outputs are verified by being the same for all implementations. */
export function patternCases({ root }: SuiteContext): Case[] {
  const manifold = (stage: object): Implementation => ({
    name: 'manifold',
    ...engine(root, { pipes: [[stage, { file: 'out.log' }]] }, ...READ_INPUT),
  });
  const beside = (
    name: string,
    kind: CorpusKind,
    stage: object,
    peer: Implementation,
    atLeast = 1.5,
  ): Case => ({
    name,
    input: { kind, share: 0.5 },
    implementations: [manifold(stage), peer],
    targets: [{ against: [peer.name], atLeast }, TEXT_MEMORY],
  });
  const grep = (name: string, kind: CorpusKind, literals: string[]): Case =>
    beside(
      name,
      kind,
      { grep: literals },
      { ...rg('-F -f literals'), files: { literals: literals.join('\n') } },
    );
  return [
    { ...beside('match an IPv4 address', 'text', { match: IPV4 }, rg(`'${IPV4}'`)), headline: true },
    beside('match a UUID in any case', 'text', { match: UUID, ignoreCase: true }, rg(`-i '${UUID}'`)),
    ...[100, 5000].flatMap((count) => [
      grep(`grep ${count} unrelated words`, 'text', words(count)),
      {
        ...grep(`grep ${count} literals that look alike`, 'application', accounts(count)),
        headline: count === 100,
      },
    ]),
    beside(
      'replace e-mail addresses',
      'application',
      { replace: ADDRESS, with: '[hidden]' },
      rg(`--passthru -r '[hidden]' '${ADDRESS}'`),
      2,
    ),
    beside('parse by a pattern of five groups', 'application', { parse: PARTS }, split2('parse', PARTS), 3),
    beside('multiline', 'traces', { multiline: RECORD_START }, split2('multiline', RECORD_START), 2),
  ];
}

function rg(options: string): Implementation {
  return {
    name: 'rg',
    needs: ['rg'],
    command: search(`rg -a --no-mmap --no-unicode ${options} input > out.log`),
  };
}

function split2(work: 'parse' | 'multiline', pattern: string): Implementation {
  return { name: 'node:stream', needs: ['npm:split2'], command: [...program('by-pattern'), work, pattern] };
}

/** Made-up words of 5 to 12 letters, and two that logs hold. */
function words(count: number): string[] {
  const random = seeded(count);
  const letter = (): string => LETTERS.charAt(random() * random() * LETTERS.length);
  const word = (): string => Array.from({ length: 5 + Math.floor(random() * 8) }, letter).join('');
  return [...Array.from({ length: count - 2 }, word), 'upstream', 'invalid'];
}

function accounts(count: number): string[] {
  return Array.from({ length: count }, (_, index) => `user${index}@`);
}

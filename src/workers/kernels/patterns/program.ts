// Compiles a pattern for assembly/patterns/match.ts.
import type { Syntax } from '../../../config/patterns/syntax.js';
import type { Image } from '../image.js';
import type { Alphabet, InputSymbol } from './alphabet.js';
import { EDGE, Nfa, type Node, OTHER, slotOf, WORD } from './nfa.js';

const MAX_NODES = 4096;
const OPERATIONS =
  'character greedy possessive lazy fork save clear progress start end boundary noBoundary match';
const INSTRUCTION_BYTES = 56;
const UNBOUNDED = 2 ** 30;

type Test = (symbol: InputSymbol) => boolean;

/** Writes a `Pattern` record and returns its address, or nothing if the kernel cannot run the pattern. */
export function writePattern(image: Image, syntax: Syntax, alphabet: Alphabet): number | undefined {
  const nfa = new Nfa(syntax.root);
  if (!syntax.isExact || nfa.nodes.length > MAX_NODES) return undefined;
  const addresses = new Map<number, number>();
  const addressOf = (index: number): number => {
    if (!addresses.has(index)) addresses.set(index, image.reserve(INSTRUCTION_BYTES));
    return addresses.get(index) as number;
  };
  const first = addressOf(nfa.start);
  let branches = 0;
  // The loop also meets the nodes that it adds.
  for (const [index, address] of addresses) {
    const node = nfa.nodes[index] as Node;
    const [next = 0, other = 0] = (node.kind === 'run' ? [node.exit] : node.next).map(addressOf);
    const { operation, low = other, high = 0, sets = [] } = instructionOf(node, nfa, alphabet);
    const branch = node.kind === 'fork' || node.kind === 'run' ? branches++ : 0;
    const words = [OPERATIONS.split(' ').indexOf(operation), next, low, high, branch, 0];
    [...words, ...sets.flatMap((test) => setOf(test, alphabet))].forEach((word, at) => {
      image.setWord(address, at, word);
    });
  }
  const leader = leadingRun(nfa);
  return image.addRecord([
    ...[first, leader === undefined ? 0 : addressOf(leader), Number(nfa.isAnchored)],
    ...[slotOf(syntax.groups.length + 1), Math.ceil(branches / 4)],
    ...setOf(startsOf(nfa, nfa.start), alphabet),
  ]);
}

interface Instruction {
  operation: string;
  low?: number;
  high?: number;
  sets?: Test[];
}

function instructionOf(node: Node, nfa: Nfa, alphabet: Alphabet): Instruction {
  if (node.kind === 'assertion') return { operation: node.assertion, sets: [(symbol) => symbol.isWord] };
  if (node.kind === 'save') return { operation: 'save', low: node.slot };
  if (node.kind === 'clear') return { operation: 'clear', low: node.slot, high: node.endSlot };
  if (!('atom' in node)) return { operation: node.kind };
  const takes: Test = (symbol) => symbol.atoms.has(node.atom);
  if (node.kind === 'character') return { operation: 'character', sets: [takes] };

  const { min, max, isGreedy } = node.repeat;
  const follows = startsOf(nfa, node.exit);
  const counts = { low: min, high: Math.min(max, UNBOUNDED) };
  // Stopping early is no use if what follows cannot start with a character of the run.
  const hasChoice = min < max && alphabet.ascii.some((symbol) => takes(symbol) && follows(symbol));
  if (!hasChoice) return { operation: 'possessive', ...counts, sets: [takes] };
  if (isGreedy) return { operation: 'greedy', ...counts, sets: [takes, follows] };
  return { operation: 'lazy', ...counts, sets: [takes, (symbol) => takes(symbol) && !follows(symbol)] };
}

/** The symbols before which a match can go on from a node. */
function startsOf(nfa: Nfa, index: number): Test {
  const closures = [EDGE, WORD, OTHER].flatMap((before) =>
    [WORD, OTHER].map((after) => nfa.close([index], before, after)),
  );
  if (closures.includes(undefined)) return () => true;
  const waiting = [...new Set(closures.flat())] as number[];
  return (symbol) => nfa.advance(waiting, symbol.atoms).length > 0;
}

/** A run without limit that starts every match. If a match fails from its start, so it does from inside it. */
function leadingRun({ nodes, start }: Nfa): number | undefined {
  let index = start;
  while (nodes[index]?.kind === 'save') index = nodes[index]?.next[0] as number;
  const node = nodes[index];
  return node?.kind === 'run' && node.repeat.max === Infinity ? index : undefined;
}

/** Sixteen bytes, one for each low half of an ASCII code, with a bit for each high half. */
function setOf(test: Test, { ascii }: Alphabet): number[] {
  const bytes = new Uint8Array(16);
  ascii.forEach((symbol, code) => {
    if (test(symbol)) (bytes[code & 15] as number) |= 1 << (code >> 4);
  });
  return [...new Uint32Array(bytes.buffer)];
}

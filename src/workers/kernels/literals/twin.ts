import { HitList } from '../hits.js';
import type { LiteralSearch } from '../kernels.js';
import { Automaton } from './automaton.js';

/** `indexOf` takes a pass for each literal, and is quadratic at worst for those it cannot index whole. */
const MAX_INDEXED_LITERALS = 16;
const MAX_INDEXED_BYTES = 250;

/** From the start of a line, gives a position in the next line that holds a literal, or -1. */
type Search = (from: number) => number;

export function twinLiteralSearch(literals: string[], ignoreCase: boolean): LiteralSearch {
  const needles = searchableLiterals(literals).map((text) => Buffer.from(text));
  const searchIn = chooseSearch(needles, ignoreCase);
  return (lines) => {
    const search = searchIn(lines);
    const hits = new HitList(lines);
    for (let from = 0; from < lines.length; ) {
      const hit = search(from);
      if (hit === -1) break;
      const start = hit === from ? from : lines.lastIndexOf(10, hit - 1) + 1;
      from = lines.indexOf(10, hit) + 1 || lines.length;
      hits.add(start, from);
    }
    return hits;
  };
}

/** The distinct literals that a line can hold. */
export function searchableLiterals(literals: string[]): string[] {
  return [...new Set(literals)].filter((text) => !text.includes('\n'));
}

function chooseSearch(needles: Buffer[], ignoreCase: boolean): (lines: Buffer) => Search {
  if (needles.some((needle) => needle.length === 0)) return () => (from) => from;
  const isPlain = (needle: Buffer): boolean => needle.length <= MAX_INDEXED_BYTES && needle.at(-1) !== 13;
  if (!ignoreCase && needles.length <= MAX_INDEXED_LITERALS && needles.every(isPlain)) {
    return (lines) => indexSearch(needles, lines);
  }
  const automaton = new Automaton(needles, ignoreCase);
  return (lines) => (from) => automaton.search(lines, from);
}

/** Remembers each literal's next hit, so that a rare one is not searched for again on every line. */
function indexSearch(needles: Buffer[], lines: Buffer): Search {
  const hits = needles.map((needle) => ({ needle, at: lines.indexOf(needle) }));
  return (from) => {
    let first = -1;
    for (const hit of hits) {
      if (hit.at !== -1 && hit.at < from) hit.at = lines.indexOf(hit.needle, from);
      if (hit.at !== -1 && (first === -1 || hit.at < first)) first = hit.at;
    }
    return first;
  };
}

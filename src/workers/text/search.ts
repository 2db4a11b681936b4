// Finds the lines that a regular expression matches: by an automaton, and by V8 where that can only narrow them down.
import { type Syntax, syntaxOf } from '../../config/patterns/syntax.js';
import type { Rejection } from '../contract.js';
import { HitList, type Hits, type Kernels } from '../kernels/index.js';
import type { PatternSearch } from '../kernels/kernels.js';
import { Guard } from './guard.js';
import { Refusal, TextLines } from './lines.js';

export interface Candidates {
  hits: Hits;
  /** Otherwise some of them may not match. */
  areExact: boolean;
}

export function createCandidateSearch(
  regex: RegExp,
  syntax: Syntax,
  kernels: Kernels,
  findsStrays = false,
): (batch: Buffer) => Candidates {
  const search = kernels.patternSearch(syntax, findsStrays);
  let looseSearch: PatternSearch | undefined;
  return (batch) => {
    const hits = search(batch);
    if (hits) return { hits, areExact: syntax.isExact };
    looseSearch ??= kernels.patternSearch(syntaxOf(regex, false), findsStrays);
    return { hits: looseSearch(batch) ?? new HitList(batch, [0, batch.length]), areExact: false };
  };
}

export interface Verdicts {
  matches: Hits;
  /** The lines on which V8 had to give up, which are not among the matches. */
  refused?: { hits: Hits; rejection: Rejection };
}

export function createLineTest(regex: RegExp, kernels: Kernels): (batch: Buffer) => Verdicts {
  const search = createCandidateSearch(regex, syntaxOf(regex), kernels);
  const guard = new Guard((text) => regex.test(text));
  return (batch) => {
    const { hits, areExact } = search(batch);
    if (areExact || hits.runs.length === 0) return { matches: hits };
    const lines = new TextLines(hits.select(true));
    const results = guard.map(lines.texts);
    const [matches, refused] = [new HitList(batch), new HitList(batch)];
    let index = 0;
    for (let run = 0; run < hits.runs.length; run += 2) {
      for (let at = hits.runs[run] as number; at < (hits.runs[run + 1] as number); index++) {
        const result = results[index];
        const end = at + lines.sizeOf(index);
        if (result) (result instanceof Refusal ? refused : matches).add(at, end);
        at = end;
      }
    }
    const rejection = lines.rejection(results);
    return { matches, refused: rejection && { hits: refused, rejection } };
  };
}

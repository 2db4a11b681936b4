// Literal search. It scans the batch as one string, and looks for the bounds of a line only around a hit.
import { addLine, beginRuns, countRuns } from '../runs';
import { findInGroup, Group } from './group';
import { addToBudget, budget, findLiteral, Literal } from './single';

/** Written by literals/table.ts. Each literal and each group takes a pass of its own. */
@unmanaged
class Plan {
  literals: Literal | null;
  groups: Group | null;
  folds: u32;
}

const GAVE_UP = -1;

/** Records the lines that hold a literal. Returns the number of runs, or `GAVE_UP`. */
export function findLiterals(start: usize, end: usize, plan: Plan, runs: usize): i32 {
  const folds = plan.folds !== 0;
  addToBudget(<i32>(end - start) * 2 + 4096 - budget);
  beginRuns(start, runs);
  for (let from = start; from < end; ) {
    let hit = end;
    let literal = plan.literals;
    while (literal) {
      if (literal.hit < from) literal.hit = findLiteral(literal, from, end, folds);
      hit = min(hit, literal.hit);
      literal = literal.next;
    }
    let group = plan.groups;
    while (group) {
      if (group.hit < from) group.hit = findInGroup(group, from, end);
      hit = min(hit, group.hit);
      group = group.next;
    }
    if (budget < 0) return GAVE_UP;
    if (hit === end) break;
    from = addLine(hit);
  }
  return countRuns();
}

import { ownCopy } from '../../core/ring/copy.js';
import type { Kernels } from '../kernels/index.js';
import { groupJsonStages, isJsonStage } from './json/group.js';
import type { BatchTransform, FusedStage, Rejection, StageResult } from './stage.js';
import { createLineStage } from './table.js';

/** Runs some stages, and all under them, over lines that are not empty. */
type Runner = (lines: Buffer, results: StageResult[]) => void;

/** Compiles a tree of stateless stages into one function over a batch. Results come in the order of ids. */
export function compileFused(roots: FusedStage[], kernels: Kernels): BatchTransform {
  const run = compileSiblings(roots, kernels);
  return (lines) => {
    const results: StageResult[] = [];
    run(lines, results);
    return results.sort((first, second) => first.id - second.id);
  };
}

function compileSiblings(siblings: FusedStage[], kernels: Kernels): Runner {
  const runners = siblings.filter((node) => !isJsonStage(node)).map((node) => compileStage(node, kernels));
  const jsonStages = siblings.filter(isJsonStage);
  if (jsonStages.length > 0) runners.push(compileJsonGroup(jsonStages, kernels));
  return (lines, results) => {
    if (lines.length > 0) for (const run of runners) run(lines, results);
  };
}

function compileStage({ stage, fused, emits }: FusedStage, kernels: Kernels): Runner {
  const transform = createLineStage(stage, kernels);
  const runChildren = compileSiblings(fused, kernels);
  return (input, results) => {
    const { lines, rejected } = transform(input);
    const result: StageResult = { id: stage.id, bytesIn: input.length, bytesOut: lines.length };
    if (emits && lines.length > 0) {
      // A `LineFilter` promises new memory for all but its argument; other stages promise nothing.
      result.output = stage.kind === 'grep' && lines !== input ? lines : ownCopy([lines]);
    }
    if (rejected) result.rejected = ownRejection(rejected);
    results.push(result);
    runChildren(lines, results);
  };
}

function compileJsonGroup(siblings: FusedStage[], kernels: Kernels): Runner {
  const members = groupJsonStages(siblings);
  const route = kernels.jsonRouter(members.map(({ step }) => step));
  const runOutside = members.map(({ outside }) => compileSiblings(outside, kernels));
  return (input, results) => {
    const { outputs, invalid } = route(input);
    const rejection = { lines: invalid, count: kernels.countLines(invalid), cause: 'not valid JSON' };
    members.forEach(({ node, step }, index) => {
      const bytesIn = step.parent === -1 ? input.length : outputs[step.parent]?.bytes;
      const output = outputs[index];
      if (!bytesIn || !output) return;
      const result: StageResult = { id: node.stage.id, bytesIn, bytesOut: output.bytes };
      if (node.emits && output.bytes > 0) result.output = output.lines;
      if (step.parent === -1 && rejection.count > 0) result.rejected = ownRejection(rejection);
      results.push(result);
      runOutside[index]?.(output.lines, results);
    });
  };
}

function ownRejection(rejection: Rejection): Rejection {
  return { ...rejection, lines: ownCopy([rejection.lines]) };
}

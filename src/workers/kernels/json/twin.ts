import type { JsonValue } from '../../../config/expressions/index.js';
import type { JsonRouter, JsonStep } from '../kernels.js';
import { Spans } from '../spans.js';
import { evaluate } from './evaluate.js';
import { selectFields } from './select.js';
import { selectionOf } from './selection.js';

/** Takes the output of the step with this index. One past the last step stands for the invalid lines. */
export type Emit = (step: number, source: Buffer, start: number, end: number) => void;

/** Routes the line from `start` to `end`, which is just after its `\n`. */
export type LineRouter = (lines: Buffer, start: number, end: number, emit: Emit) => void;

export function twinJsonRouter(steps: JsonStep[]): JsonRouter {
  const routeLine = twinLineRouter(steps);
  return (lines) => {
    const outputs = steps.map(({ keepsOutput }) => ({ keepsOutput, bytes: 0, spans: new Spans() }));
    const invalid = new Spans();
    const emit: Emit = (step, source, start, end) => {
      const output = outputs[step];
      if (output === undefined) return invalid.add(source, start, end);
      output.bytes += end - start;
      if (output.keepsOutput) output.spans.add(source, start, end);
    };
    for (let start = 0, end = 0; start < lines.length; start = end) {
      end = lines.indexOf(10, start) + 1 || lines.length;
      routeLine(lines, start, end, emit);
    }
    return {
      outputs: outputs.map(({ bytes, spans }) => ({ bytes, lines: spans.join() })),
      invalid: invalid.join(),
    };
  };
}

export function twinLineRouter(steps: JsonStep[]): LineRouter {
  const selections = steps.map((step) => selectionOf(step.kind === 'select' ? step.paths : []));
  const passed = steps.map(() => false);
  return (lines, start, end, emit) => {
    if (isBlank(lines, start, end)) return;
    const value = parseLine(lines, start, end);
    if (value === undefined) return emit(steps.length, lines, start, end);
    steps.forEach((step, index) => {
      const isReached = step.parent === -1 || passed[step.parent] === true;
      passed[index] = isReached && step.kind === 'filter' && evaluate(step.expression, value);
      if (passed[index]) emit(index, lines, start, end);
      const selection = selections[index];
      if (isReached && step.kind === 'select' && selection) {
        const picked = selectFields(lines.toString('latin1', start, end), selection);
        emit(index, picked, 0, picked.length);
      }
    });
  };
}

function isBlank(lines: Buffer, start: number, end: number): boolean {
  let at = start;
  while (lines[at] === 32 || lines[at] === 9 || lines[at] === 13) at++;
  return at >= end || lines[at] === 10;
}

function parseLine(lines: Buffer, start: number, end: number): JsonValue | undefined {
  try {
    return JSON.parse(lines.toString('utf8', start, end)) as JsonValue;
  } catch {
    return undefined;
  }
}

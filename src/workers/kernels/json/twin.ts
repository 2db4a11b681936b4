import type { JsonValue } from '../../../config/expressions/index.js';
import type { Findings, JsonRouter, JsonStep, TextFormat } from '../kernels.js';
import { Spans } from '../spans.js';
import { evaluate } from './evaluate.js';
import { selectFields } from './select.js';
import { selectionOf } from './selection.js';

/** Takes the output of the step with this index. One past the last step stands for the invalid lines. */
export type Emit = (step: number, source: Buffer, start: number, end: number) => void;

/** Routes the line from `start` to `end`, which is just after its `\n`. */
export type LineRouter = (lines: Buffer, start: number, end: number, emit: Emit, findings: Findings) => void;

export function twinJsonRouter(steps: JsonStep[]): JsonRouter {
  const routeLine = twinLineRouter(steps);
  return (lines) => {
    const outputs = steps.map(({ keepsOutput }) => ({ keepsOutput, bytes: 0, spans: new Spans() }));
    const invalid = new Spans();
    const findings: Findings = { numericText: new Map() };
    const emit: Emit = (step, source, start, end) => {
      const output = outputs[step];
      if (output === undefined) return invalid.add(source, start, end);
      output.bytes += end - start;
      if (output.keepsOutput) output.spans.add(source, start, end);
    };
    for (let start = 0, end = 0; start < lines.length; start = end) {
      end = lines.indexOf(10, start) + 1 || lines.length;
      routeLine(lines, start, end, emit, findings);
    }
    return {
      outputs: outputs.map(({ bytes, spans }) => ({ bytes, lines: spans.join() })),
      invalid: invalid.join(),
      findings,
    };
  };
}

export function twinLineRouter(steps: JsonStep[]): LineRouter {
  const routeJson = jsonLineRouter(steps);
  const format = formatOf(steps);
  if (!format) return routeJson;
  return (lines, start, end, emit, findings) => {
    const textEnd = end - (end - start > 1 && lines[end - 2] === 13 ? 2 : 1);
    const json = format.parseLine(lines.toString('utf8', start, textEnd));
    if (typeof json !== 'string') {
      findings.cause ??= json.cause;
      return emit(steps.length, lines, start, end);
    }
    const record = Buffer.from(json);
    if (steps.length === 1) emit(0, record, 0, record.length);
    else routeJson(record, 0, record.length, emit, findings);
  };
}

/** The format of the lines, unless they are JSON. */
export function formatOf([first]: JsonStep[]): TextFormat | undefined {
  return first?.kind === 'scan' ? first.format : undefined;
}

function jsonLineRouter(steps: JsonStep[]): LineRouter {
  const selections = steps.map((step) => selectionOf(step.kind === 'select' ? step.paths : []));
  const passed = steps.map(() => false);
  return (lines, start, end, emit, findings) => {
    const hasText = !isBlank(lines, start, end);
    const value = hasText ? parseLine(lines, start, end) : undefined;
    if (value === undefined) {
      steps.forEach((step, index) => {
        if (step.kind === 'rest' && step.parent === -1 && (hasText || step.takesBlank))
          emit(index, lines, start, end);
      });
      if (hasText) emit(steps.length, lines, start, end);
      return;
    }
    if (Array.isArray(value) && isObject(value[0])) findings.hasObjectArray = true;
    steps.forEach((step, index) => {
      const isReached = step.parent === -1 || passed[step.parent] === true;
      const note = (path: string[]): void => {
        if (!findings.numericText.has(index)) findings.numericText.set(index, path);
      };
      passed[index] =
        isReached &&
        (step.kind === 'filter'
          ? evaluate(step.expression, value, note)
          : step.kind === 'rest'
            ? !passed[step.of]
            : step.kind === 'scan');
      if (passed[index]) emit(index, lines, start, end);
      const selection = selections[index];
      if (isReached && step.kind === 'select' && selection) {
        const picked = selectFields(lines.toString('latin1', start, end), selection);
        emit(index, picked, 0, picked.length);
      }
    });
  };
}

function isObject(value: JsonValue | undefined): boolean {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function isBlank(lines: Buffer, start: number, end: number): boolean {
  let at = start;
  while (lines[at] === 32 || lines[at] === 9 || lines[at] === 13) at++;
  return at >= end || lines[at] === 10;
}

export function parseLine(lines: Buffer, start: number, end: number): JsonValue | undefined {
  try {
    return JSON.parse(lines.toString('utf8', start, end)) as JsonValue;
  } catch {
    return undefined;
  }
}

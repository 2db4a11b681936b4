import type { JsonValue } from '../../../config/expressions/index.js';
import type { Constants, Findings, JsonRouter, JsonStep, TextFormat } from '../kernels.js';
import { Spans } from '../spans.js';
import { type Edit, editOf } from './edits.js';
import { evaluate, evaluateText, type Scope } from './evaluate.js';
import { Line } from './line.js';
import { judgesInvalid, takesText } from './reads.js';
import { selectFields } from './select.js';
import { type Selection, selectionOf } from './selection.js';

/** Takes the output of the step with this index. One past the last step stands for the invalid lines. */
export type Emit = (step: number, source: Buffer, start: number, end: number) => void;

/** Routes the line from `start` to `end`, which is just after its `\n`. */
export type LineRouter = (lines: Buffer, start: number, end: number, emit: Emit, findings: Findings) => void;

export function twinJsonRouter(steps: JsonStep[], constants: Constants = {}): JsonRouter {
  const routeLine = twinLineRouter(steps, constants);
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

export function twinLineRouter(steps: JsonStep[], constants: Constants): LineRouter {
  const routeJson = jsonLineRouter(steps, constants);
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

function jsonLineRouter(steps: JsonStep[], constants: Constants): LineRouter {
  const selections = steps.map((step) => selectionOf(step.kind === 'select' ? step.paths : []));
  const edits = steps.map((step) => editOf(step.kind === 'edit' ? step.changes : []));
  const isText = steps.every(takesText);
  const [first] = steps;
  const judge = first?.kind === 'filter' && judgesInvalid(first) ? first.expression : undefined;
  const passed: (Line | undefined)[] = [];
  const lineOf = (bytes: Buffer): Line => new Line(bytes, 0, bytes.length, constants);

  function apply(
    step: JsonStep,
    index: number,
    line: Line,
    scope: Scope,
    findings: Findings,
  ): Line | undefined {
    switch (step.kind) {
      case 'scan':
        return line;
      case 'rest':
        return passed[step.of] ? undefined : line;
      case 'filter': {
        const note = (path: string[]): void => {
          if (!findings.numericText.has(index)) findings.numericText.set(index, path);
        };
        return evaluate(step.expression, scope, note) ? line : undefined;
      }
      case 'select':
        return lineOf(selectFields(line.text, selections[index] as Selection));
      case 'compose':
        return lineOf(Buffer.from(`${line.compose(step.pieces)}\n`, 'latin1'));
      case 'edit': {
        const edited = line.edit(edits[index] as Edit, step.needsObject);
        if (edited !== undefined) return lineOf(Buffer.from(edited, 'latin1'));
        findings.refusals ??= new Map();
        if (!findings.refusals.has(index)) findings.refusals.set(index, line.cause as string);
        return undefined;
      }
    }
  }

  function routeInvalid({ source, start, end, builtIn }: Line, emit: Emit): void {
    const hasText = !isBlank(source, start, end);
    const verdict = hasText && judge ? evaluateText(judge, { value: null, builtIn }) : undefined;
    steps.forEach((step, index) => {
      const isRest = step.kind === 'rest' && step.parent === -1 && (hasText || step.takesBlank);
      if (verdict ? index === 0 : isRest) emit(index, source, start, end);
    });
    if (hasText && verdict === undefined) emit(steps.length, source, start, end);
  }

  return (lines, start, end, emit, findings) => {
    const line = new Line(lines, start, end, constants);
    const value = isText ? null : isBlank(lines, start, end) ? undefined : parseLine(lines, start, end);
    if (value === undefined) return routeInvalid(line, emit);
    if (Array.isArray(value) && isObject(value[0])) findings.hasObjectArray = true;
    const scope = { value, builtIn: line.builtIn };
    steps.forEach((step, index) => {
      const input = step.parent === -1 ? line : passed[step.parent];
      const output = input && apply(step, index, input, scope, findings);
      passed[index] = output;
      if (output) emit(index, output.source, output.start, output.end);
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

// What to tell a user whose steps on fields would otherwise give nothing and say nothing.
import { shorten } from '../../base/quote.js';
import { formatPath } from '../../config/expressions/index.js';
import { MAKE_JSON_LINES } from '../../config/expressions/remedy.js';
import type { Advice } from '../contract.js';
import type { JsonRouting, JsonStep } from '../kernels/kernels.js';

/** A line that only opens a document, that starts an array of objects, or that holds two objects. */
const OTHER_LAYOUT = /^[ \t]*(?:[[{][ \t\r]*$|\[[ \t]*\{|\{.*\}[ \t]*\{)/m;
const SAMPLE_BYTES = 1024;

/** What is true of the lines as a whole is said by the first step of a group alone. */
export function adviceFor(index: number, step: JsonStep, { findings, invalid }: JsonRouting): Advice[] {
  const advice: Advice[] = [];
  const path = findings.numericText.get(index);
  if (path) {
    const field = shorten(formatPath(path));
    const message = `it compares a number with ${field}, which is text, and types are never converted; write number(${field})`;
    advice.push({ topic: 'numeric text', message });
  }
  if (index > 0 || step.kind === 'scan') return advice;
  if (findings.hasObjectArray) {
    advice.push({
      topic: 'layout',
      message: `a line is an array of objects, and has no fields; ${MAKE_JSON_LINES}`,
    });
  } else if (OTHER_LAYOUT.test(invalid.toString('latin1', 0, SAMPLE_BYTES))) {
    advice.push({
      topic: 'layout',
      message: `its input looks like JSON that is not one document a line; ${MAKE_JSON_LINES}`,
    });
  }
  return advice;
}

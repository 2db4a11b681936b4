// What the JSON and YAML parsers have in common.

import { quote } from '../../base/quote.js';
import { MAX_STAGE_DEPTH, MAX_VALUE_DEPTH } from '../limits.js';
import type { Position } from '../place.js';
import type { Place } from '../plan.js';

export interface ParsedDocument {
  /** `undefined` when the text holds only comments and white space. */
  value: unknown;
  locate: (place: Place) => Position;
}

export const TOO_DEEP = `nested too deeply: the limit is ${MAX_STAGE_DEPTH} levels of stages, and ${MAX_VALUE_DEPTH} of lists and objects`;

/** What copying from a web page or a chat leaves behind is hard to see, so a syntax error names it. */
export function pasteDamage(text: string, offset: number): string | undefined {
  const line = /.*/.exec(text.slice(text.lastIndexOf('\n', offset - 1) + 1))?.[0] ?? '';
  if (line.trimStart().startsWith('```')) return 'remove the ``` lines around the config';
  if (line.includes('\u00a0')) return 'this line holds a no-break space (U+00A0); use plain spaces';
  return undefined;
}

export function duplicateKey(key: string): string {
  return `the key ${quote(key)} is given twice in this object; keep one`;
}

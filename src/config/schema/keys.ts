import { didYouMean, quote } from '../quote.js';

/** The parts of a valibot schema that tell which keys it takes. A record has no `entries`. */
export interface Shape {
  type: string;
  entries?: Record<string, unknown>;
  wrapped?: unknown;
  options?: unknown[];
}

/** Real keys, for when they turn up where they do not belong. */
const MISPLACED = new Map([
  ['pipes', 'a sink has no output, so it takes no "pipes"; put the other stages beside it'],
  ['follow', '"follow" belongs in an input that has "file"'],
  ['encoding', '"encoding" belongs in "input", as in "input": { "encoding": "windows-1252" }'],
  ['args', '"args" goes with "bin"; a "shell" command holds its own arguments'],
]);

/** The object or record inside an optional or a union, if there is one. */
export function shapeOf(schema: unknown): Shape | undefined {
  const shape = schema as Shape;
  if (shape.type === 'strict_object' || shape.type === 'record') return shape;
  if (shape.type === 'optional') return shapeOf(shape.wrapped);
  return shape.type === 'union' ? shape.options?.map(shapeOf).find(Boolean) : undefined;
}

export function unknownKeyMessage(key: string, entries: Record<string, unknown>): string {
  const keys = Object.keys(entries);
  const isStage = keys.includes('onFull');
  const advice = key === 'pipes' && !isStage ? undefined : MISPLACED.get(key);
  if (advice) return advice;
  const parent = keys.find((name) => Object.hasOwn(shapeOf(entries[name])?.entries ?? {}, key));
  if (parent) return `unknown key ${quote(key)}; it belongs inside "${parent}"`;
  return `unknown key ${quote(key)}${didYouMean(key, keys) || `; the keys here are ${keys.join(', ')}`}`;
}

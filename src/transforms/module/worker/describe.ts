import { inspect } from 'node:util';

/** Anything that a module threw, in a few words. */
export function describeThrown(thrown: unknown): string {
  if (thrown instanceof Error) return `${thrown.name}: ${thrown.message}`;
  return inspect(thrown, { depth: 1, breakLength: Number.POSITIVE_INFINITY });
}

/** The same, with the first place in the module's file that the stack names. */
export function describeThrownIn(path: string, thrown: unknown): string {
  const stack = thrown instanceof Error ? String(thrown.stack) : '';
  const file = path.split(/[\\/]/).at(-1) ?? path;
  const line = stack
    .split(`${file}:`)
    .slice(1)
    .map((rest) => Number.parseInt(rest, 10))
    .find((number) => number > 0);
  return line ? `${describeThrown(thrown)} (${file}:${line})` : describeThrown(thrown);
}

/** The paths of a `pick` as a tree, in the order in which they are first named. */
export interface Selection {
  /** Empty for a field that is taken whole. */
  fields: Map<string, Selection>;
}

export function selectionOf(paths: string[][]): Selection {
  const tails = new Map<string, string[][]>();
  if (paths.every((path) => path.length > 0)) {
    for (const [key = '', ...tail] of paths) {
      if (!tails.has(key)) tails.set(key, []);
      tails.get(key)?.push(tail);
    }
  }
  return { fields: new Map([...tails].map(([key, rest]) => [key, selectionOf(rest)])) };
}

/** The position in an array that a key stands for, or -1. */
export function arrayIndexOf(key: string): number {
  return /^(?:0|[1-9]\d{0,8})$/.test(key) ? Number(key) : -1;
}

/** What lines must share in order to be of one group. With no fields, they need not be JSON. */
export interface GroupKey {
  fields: KeyField[];
  /** The whole line, without its end. */
  hasLine: boolean;
}

export interface KeyField {
  keys: string[];
  /** Only the minute of this time matters, so the common forms of one have their last digits set to zero. */
  isCoarseTime?: boolean;
}

/** In place of a line's group. */
export const NOT_JSON = -1;
export const BLANK = -2;

/** The groups of a batch, numbered as they first appear. Each array owns its memory. */
export interface Grouping {
  /** A line for each group: each field's JSON as written, if it is there, and a zero byte; then the line, if wanted. */
  keys: Uint8Array;
  /** The number of lines in each group. */
  counts: Uint32Array;
  /** The group of each line. */
  groups: Int32Array;
}

/** Takes whole lines. */
export type Grouper = (lines: Buffer) => Grouping;

/** The lines of each bin, in their order, bin after bin. Each array owns its memory. */
export interface SortedLines {
  lines: Uint8Array;
  ends: Uint32Array;
}

/** The JSON of each field of a key, empty for a missing one, and last the line. */
export function splitKey(key: string, fieldCount: number): string[] {
  const parts = key.split('\0');
  return parts.length > fieldCount + 1
    ? [...parts.slice(0, fieldCount), parts.slice(fieldCount).join('\0')]
    : parts;
}

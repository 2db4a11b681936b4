/** No later code point has a case. */
const CASED_LIMIT = 0x1f000;

/** Letters that Unicode encodes twice and folds together, though neither has a capital of one letter. */
const DUPLICATES: Record<number, number> = { 8147: 0x390, 8163: 0x3b0, 64261: 0xfb06 };

let known: Int32Array | undefined;

/**
 * One code point for all the cases of a letter outside ASCII. As in a regular expression with the `i`
 * flag, such a letter never folds into ASCII (the Kelvin sign is not `k`) or into two (`ß` is not `ss`).
 */
export function foldCodePoint(codePoint: number): number {
  if (codePoint >= CASED_LIMIT) return codePoint;
  known ??= new Int32Array(CASED_LIMIT);
  known[codePoint] ||= DUPLICATES[codePoint] ?? fold(codePoint);
  return known[codePoint] as number;
}

/** Whether ignoring the case of this text takes more than ASCII's rule. */
export function hasWideCase(text: string): boolean {
  const wide = text.replace(/\p{ASCII}/gu, '');
  return wide.toLowerCase() !== wide || wide.toUpperCase() !== wide;
}

/** Going through the capital joins letters that share one, such as `σ` and `ς`. */
function fold(codePoint: number): number {
  const upper = singleWide(String.fromCodePoint(codePoint).toUpperCase()) ?? codePoint;
  return singleWide(String.fromCodePoint(upper).toLowerCase()) ?? upper;
}

function singleWide(text: string): number | undefined {
  const codePoint = text.codePointAt(0) as number;
  return codePoint >= 0x80 && text === String.fromCodePoint(codePoint) ? codePoint : undefined;
}

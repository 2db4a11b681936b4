import { requiredLiterals } from '../../config/patterns/literals.js';
import type { Kernels } from '../kernels/index.js';

/** Narrows a batch to the lines that `regex` could match, without decoding it. */
export function createPrefilter(regex: RegExp, kernels: Kernels): (lines: Buffer) => Buffer {
  const literals = requiredLiterals(regex);
  if (!literals) return (lines) => lines;
  return kernels.literalFilter(literals, { invert: false, ignoreCase: regex.ignoreCase });
}

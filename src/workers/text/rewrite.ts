import { ownCopy } from '../../core/ring/copy.js';
import { encodeText, type TextLines } from './lines.js';
import { TextWriter } from './writer.js';

/**
 * The batch with each line replaced by its result, or left out where that is no string. A line keeps its
 * ending, and one that is unchanged keeps its bytes. The output has an `ArrayBuffer` of its own.
 */
export function rewrite(lines: TextLines, results: readonly unknown[]): Buffer {
  if (lines.isValid) {
    const output = new TextWriter();
    for (let index = 0; index < results.length; index++) {
      const result = results[index];
      if (typeof result === 'string') output.add(result + lines.ending(index), lines.isAscii(index));
    }
    return output.finish();
  }
  return ownCopy(
    results.flatMap((result, index) => {
      if (typeof result !== 'string') return [];
      return result === lines.texts[index]
        ? lines.slice(index, index + 1)
        : encodeText(result + lines.ending(index));
    }),
  );
}

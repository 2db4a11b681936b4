import { asString } from '../../workers/text/json-string.js';
import type { TextLines } from '../../workers/text/lines.js';

/** The lines from `first` up to `end` as a record of `multiline`, or as several if they pass `maxBytes`. */
export function toRecords(lines: TextLines, first: number, end: number, maxBytes: number): string {
  let json = '';
  while (first < end) {
    let cut = first + 1;
    while (cut < end && fitsRecord(lines.start(cut + 1) - lines.start(first), maxBytes)) cut++;
    const message =
      cut === first + 1 ? (lines.texts[first] as string) : lines.texts.slice(first, cut).join('\n');
    json += `{"message":${asString(message)}}\n`;
    first = cut;
  }
  return json;
}

/** As with a line, the final `\n` does not count. */
export function fitsRecord(linesBytes: number, maxBytes: number): boolean {
  return linesBytes - 1 <= maxBytes;
}

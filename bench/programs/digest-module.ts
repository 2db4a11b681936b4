const PASSES = 6;

/** A `module` stage that is all CPU: microseconds a line, with hardly any allocation. */
export default function digest(line: string): string {
  let hash = 0;
  for (let pass = 0; pass < PASSES; pass++) {
    for (let index = 0; index < line.length; index++)
      hash = Math.imul(hash ^ line.charCodeAt(index), 0x01000193);
  }
  return String(hash);
}

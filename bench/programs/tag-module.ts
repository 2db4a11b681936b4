/** A `module` stage that does next to nothing. */
export default function tag(line: string): string {
  return `app ${line}`;
}

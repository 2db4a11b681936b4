// The one place that turns a user's pattern into a regular expression.
import { messageOf } from '../../base/error.js';

/** Throws an error that says what is wrong with the pattern, if anything is. */
export function checkPattern(pattern: string, ignoreCase = false): void {
  try {
    namesIn(compilePattern(pattern, ignoreCase));
  } catch (error) {
    // The engine's message repeats the pattern and our flags before the reason.
    const reason = messageOf(error).split(': ').at(-1) ?? '';
    const remedy = /^\(\?i\)/.test(pattern)
      ? '; JavaScript has no (?i): use "ignoreCase"'
      : pattern.includes('(?P<')
        ? '; write a named group as (?<name>...)'
        : '';
    throw new Error(`not a valid regular expression: ${reason}${remedy}`);
  }
}

/** The names of a valid pattern's groups, in order. */
export function groupNames(pattern: string): string[] {
  return namesIn(compilePattern(pattern));
}

/**
 * Patterns are read in Unicode mode, so `\p{L}` works and `.` takes a whole emoji. That mode refuses a
 * needless escape (`\-`) and a bare brace, which people write all the time: the first is spelled another
 * way, and the second falls back to the older syntax. `.` matches anything, as a line holds no line end.
 */
export function compilePattern(pattern: string, ignoreCase = false): RegExp {
  const flags = ignoreCase ? 'is' : 's';
  try {
    return new RegExp(withoutNeedlessEscapes(pattern), `${flags}u`);
  } catch (error) {
    // The older syntax would quietly read these as plain letters.
    if (/\\[pPu]\{/.test(pattern.replaceAll('\\\\', ''))) throw error;
    return new RegExp(pattern, flags);
  }
}

function withoutNeedlessEscapes(pattern: string): string {
  return pattern.replace(/\\(.)/gsu, (written, character: string) =>
    /[A-Za-z0-9^$\\.*+?()[\]{}|/]/.test(character)
      ? written
      : `\\u{${character.codePointAt(0)?.toString(16)}}`,
  );
}

/** The empty alternative matches at once: the pattern is compiled, which can fail too, but never run. */
function namesIn(regex: RegExp): string[] {
  return Object.keys(new RegExp(`|${regex.source}`, regex.flags).exec('')?.groups ?? {});
}

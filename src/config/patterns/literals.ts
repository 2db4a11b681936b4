import type { AST } from '@eslint-community/regexpp';
import { lazy } from '../../base/lazy.js';

/** More literals than this take longer to search for than they save. */
const MAX_LITERALS = 8;

/**
 * Literals of which every line that `regex` matches holds at least one, or nothing if there are none to be
 * sure of. With the `i` flag they are ASCII, and it is enough to ignore ASCII case in the search.
 */
export function requiredLiterals(regex: RegExp): string[] | undefined {
  const { RegExpParser } = lazy<typeof import('@eslint-community/regexpp')>('@eslint-community/regexpp');
  try {
    const { source, unicode } = regex;
    const pattern = new RegExpParser().parsePattern(source, 0, source.length, { unicode });
    return inAny(pattern.alternatives, regex.ignoreCase);
  } catch {
    // Syntax newer than the parser, or nested too deep for it: the pattern runs on every line.
    return undefined;
  }
}

function inAny(alternatives: AST.Alternative[], ignoreCase: boolean): string[] | undefined {
  const literals = new Set<string>();
  for (const { elements } of alternatives) {
    const required = inSequence(elements, ignoreCase);
    if (!required) return undefined;
    for (const literal of required) literals.add(literal);
  }
  return literals.size <= MAX_LITERALS ? [...literals] : undefined;
}

/** Every element of a sequence must match, so any one's literals will do: take the rarest-looking. */
function inSequence(elements: AST.Element[], ignoreCase: boolean): string[] | undefined {
  let best: string[] | undefined;
  let run = '';
  for (const element of elements) {
    const isPlain = element.type === 'Character' && isSearchable(element.value, ignoreCase);
    run = isPlain ? run + String.fromCodePoint(element.value) : '';
    const required = isPlain ? [run] : inElement(element, ignoreCase);
    if (required && (!best || worth(required) > worth(best))) best = required;
  }
  return best;
}

function inElement(element: AST.Element, ignoreCase: boolean): string[] | undefined {
  switch (element.type) {
    case 'CapturingGroup':
      return inAny(element.alternatives, ignoreCase);
    case 'Group':
      return element.modifiers ? undefined : inAny(element.alternatives, ignoreCase);
    case 'Quantifier':
      return element.min > 0 ? inSequence([element.element], ignoreCase) : undefined;
    default:
      return undefined;
  }
}

/** Whether the character matches its own UTF-8 bytes and nothing else. */
function isSearchable(codePoint: number, ignoreCase: boolean): boolean {
  const character = String.fromCodePoint(codePoint);
  // U+FFFD stands for any invalid byte, and a surrogate for half of many characters.
  if (/[\n\r\ufffd\p{Surrogate}]/u.test(character)) return false;
  // Unicode folds the Kelvin sign to k and the long s to s.
  return !ignoreCase || (codePoint < 0x80 && !'kKsS'.includes(character));
}

function worth(literals: string[]): number {
  return Math.min(...literals.map((literal) => literal.length)) - literals.length / (MAX_LITERALS + 1);
}

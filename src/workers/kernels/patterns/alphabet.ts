import type { Atom, Syntax } from '../../../config/patterns/syntax.js';

/** The only letters outside ASCII that fold into it: the long s and the Kelvin sign. */
const FOLDED_INTO_ASCII = '\u017f\u212a';

/** Characters that a pattern cannot tell apart. */
export interface Letter {
  id: number;
  /** Whether each atom matches them. */
  atoms: boolean[];
  /** As `\b` sees it. */
  isWord: boolean;
}

/** Sorts characters by which of a pattern's atoms match them, asking V8 about each when it is first met. */
export class Alphabet {
  readonly isUnicode: boolean;
  /** The letter of each ASCII character. */
  readonly ascii: Letter[];
  readonly #syntax: Syntax;
  /** Each finds runs of one atom; the last, of word characters. */
  readonly #runs: RegExp[];
  readonly #letters = new Map<string, Letter>();

  constructor(syntax: Syntax) {
    this.#syntax = syntax;
    this.isUnicode = syntax.flags.includes('u');
    const sources = [...syntax.atoms.map(({ source }) => source), '\\w'];
    this.#runs = sources.map((source) => new RegExp(`${source}+`, `${syntax.flags}g`));
    this.ascii = Array.from({ length: 128 }, (_, code) => this.letterOf(String.fromCharCode(code)));
  }

  /** Outside Unicode mode, a character is one UTF-16 unit. */
  letterOf(character: string): Letter {
    const atoms = this.#runs.map((runs) => character.search(runs) === 0);
    const key = atoms.join();
    const letter = this.#letters.get(key) ?? { id: this.#letters.size, atoms, isWord: atoms.at(-1) === true };
    this.#letters.set(key, letter);
    return letter;
  }

  /** The same for two texts exactly if they are the same letters. */
  spellingOf(text: string): string {
    const placesOf = (runs: RegExp): string =>
      Array.from(text.matchAll(runs), (run) => `${run.index}+${run[0].length}`).join();
    return `${text.length}:${this.#runs.map(placesOf).join(';')}`;
  }

  /** The ASCII characters that an atom matches. */
  asciiOf(atom: number): number[] {
    return this.ascii.flatMap((letter, code) => (letter.atoms[atom] ? code : []));
  }

  matchesOnlyAscii(atom: number): boolean {
    const { namesAscii } = this.#syntax.atoms[atom] as Atom;
    return namesAscii && FOLDED_INTO_ASCII.search(this.#runs[atom] as RegExp) === -1;
  }
}

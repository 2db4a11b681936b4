import { foldCodePoint } from './fold.js';

/** Stands for a byte that is not part of a UTF-8 character, which no literal holds. */
const NOT_TEXT = 0x110000;

/**
 * An Aho-Corasick automaton over code points: linear in the input, whatever the number and shape of
 * the literals. State 0 is the root. The literals must be valid UTF-8 and not empty.
 */
export class Automaton {
  /** An open-addressed table of edges, three numbers each: state, symbol, next state. */
  private readonly edges: Int32Array;
  private readonly slotShift: number;
  private readonly fallbacks: Int32Array;
  private readonly accepts: Uint8Array;
  private readonly ignoreCase: boolean;
  /** The root's edges for ASCII, which most bytes of most inputs never get past. */
  private readonly rootEdges = new Int32Array(128);

  constructor(needles: Buffer[], ignoreCase: boolean) {
    this.ignoreCase = ignoreCase;
    let pending = needles.map((needle) => ({
      symbols: Array.from(needle.toString(), (character) => this.fold(character.codePointAt(0) as number)),
      state: 0,
    }));
    const maxStates = pending.reduce((sum, { symbols }) => sum + symbols.length, 1);
    this.slotShift = Math.clz32(maxStates) - 1;
    this.edges = new Int32Array(3 * 2 ** (32 - this.slotShift));
    this.fallbacks = new Int32Array(maxStates);
    this.accepts = new Uint8Array(maxStates);

    // Level by level, so that the shorter state which a new one falls back to is already complete.
    let states = 1;
    for (let depth = 0; pending.length > 0; depth++) {
      for (const needle of pending) {
        const symbol = needle.symbols[depth] as number;
        const slot = this.slotOf(needle.state, symbol);
        if (this.edges[slot + 2] === 0) {
          const fallback = depth === 0 ? 0 : this.next(this.fallbacks[needle.state] as number, symbol);
          this.fallbacks[states] = fallback;
          this.accepts[states] = this.accepts[fallback] as number;
          this.edges.set([needle.state, symbol, states++], slot);
        }
        needle.state = this.edges[slot + 2] as number;
        if (depth === needle.symbols.length - 1) this.accepts[needle.state] = 1;
      }
      pending = pending.filter(({ state }) => this.accepts[state] === 0);
    }
    for (let byte = 0; byte < 128; byte++) this.rootEdges[byte] = this.next(0, this.fold(byte));
  }

  /** The position of the last byte of the first hit after `from`, or -1. */
  search(lines: Buffer, from: number): number {
    const { rootEdges, accepts } = this;
    let state = 0;
    for (let at = from; at < lines.length; at++) {
      const byte = lines[at] as number;
      if (byte === 13 && lines[at + 1] === 10) continue;
      if (byte < 0x80) state = state === 0 ? (rootEdges[byte] as number) : this.next(state, this.fold(byte));
      else {
        const codePoint = decode(lines, at);
        if (codePoint !== NOT_TEXT) at += codePoint < 0x800 ? 1 : codePoint < 0x10000 ? 2 : 3;
        state = this.next(state, this.fold(codePoint));
      }
      if (accepts[state] === 1) return at;
    }
    return -1;
  }

  private fold(codePoint: number): number {
    if (!this.ignoreCase) return codePoint;
    if (codePoint >= 0x80) return foldCodePoint(codePoint);
    return codePoint >= 0x41 && codePoint <= 0x5a ? codePoint | 0x20 : codePoint;
  }

  private next(from: number, symbol: number): number {
    for (let state = from; ; state = this.fallbacks[state] as number) {
      const next = this.edges[this.slotOf(state, symbol) + 2] as number;
      if (next !== 0 || state === 0) return next;
    }
  }

  /** The slot that holds this edge, or the empty one where it belongs. */
  private slotOf(state: number, symbol: number): number {
    const { edges } = this;
    let slot = 3 * ((Math.imul(state, 0x9e3779b1) + Math.imul(symbol, 0x85ebca6b)) >>> this.slotShift);
    while (edges[slot + 2] !== 0 && (edges[slot] !== state || edges[slot + 1] !== symbol)) {
      slot = slot + 3 === edges.length ? 0 : slot + 3;
    }
    return slot;
  }
}

/** The character that starts with the non-ASCII byte at `at`. */
function decode(bytes: Buffer, at: number): number {
  const lead = bytes[at] as number;
  if (lead < 0xc2 || lead > 0xf4) return NOT_TEXT;
  const following = lead < 0xe0 ? 1 : lead < 0xf0 ? 2 : 3;
  let codePoint = lead & (0x3f >> following);
  for (let index = 1; index <= following; index++) {
    const byte = bytes[at + index] ?? 0;
    if ((byte & 0xc0) !== 0x80) return NOT_TEXT;
    codePoint = (codePoint << 6) | (byte & 0x3f);
  }
  const isOverlong = (following === 2 && codePoint < 0x800) || (following === 3 && codePoint < 0x10000);
  return isOverlong || codePoint > 0x10ffff ? NOT_TEXT : codePoint;
}

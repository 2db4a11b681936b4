/** How often in a row a line must fail alone before a later one is tried, and again after that was accepted. */
const TRIES = 3;
/** Which later line is the witness, round by round: bad lines come in runs, such as a stack trace. */
const DISTANCES = [1, 2, 4, 16, 64, 512, 4096];
/** So few lines at the very end of the input have only the lines before them as witnesses. */
const MAX_TAIL_LINES = 8;
/** With the back-off between rounds, they have then failed for over a second. */
const TAIL_ROUNDS = 5;

/**
 * Tells a line that makes the receiver answer 500 from an outage. Requests are halved from the front, which keeps
 * the order, until one line fails alone. It is rejected only if it fails on both sides of a witness: a later line
 * that is accepted.
 */
export class Suspicion {
  #failuresAlone = 0;
  #rounds = 0;
  /** How many lines from the front a witness has spoken against. */
  #accusedLines = 0;
  /** Whether the last lines that were accepted came out of a request that had failed. */
  #splitHelped = false;
  #isSplit = false;

  get distance(): number {
    return DISTANCES[this.#rounds % DISTANCES.length] as number;
  }

  /** The first payload got a 500. Says what to do with it. */
  failed(isOneLine: boolean): 'split' | 'repeat' | 'compare' | 'reject' {
    this.#isSplit ||= !isOneLine;
    if (!isOneLine) return 'split';
    if (++this.#failuresAlone < TRIES) return 'repeat';
    this.#failuresAlone = 0;
    if (this.#accusedLines === 0) return 'compare';
    this.#accusedLines -= 1;
    return 'reject';
  }

  witnessAccepted(distance: number): void {
    this.#accusedLines = distance;
    this.#rounds = 0;
  }

  /** Returns whether the lines that are left stand accused all the same. */
  noWitnessAccepted(laterLines: number): boolean {
    const isTail = laterLines < Math.min(MAX_TAIL_LINES, this.distance);
    this.#rounds += 1;
    if (!isTail || !this.#splitHelped || this.#rounds < TAIL_ROUNDS) return false;
    this.witnessAccepted(laterLines + 1);
    return true;
  }

  /** The first payload was accepted. */
  clear(): void {
    this.#failuresAlone = this.#rounds = this.#accusedLines = 0;
    this.#splitHelped = this.#isSplit;
  }

  /** A new request begins, with no line left of those before it. */
  reset(): void {
    this.clear();
    this.#splitHelped = this.#isSplit = false;
  }
}

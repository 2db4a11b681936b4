import { plain } from '../report/escape.js';
import { deferred } from './cleanup.js';

const BAR_WIDTH = 20;
const LOG_EVERY_MS = 10_000;
const CLEAR_LINE = '\r\x1b[K';

/** A bar on a terminal, and a line now and then in a log. Drawn between runs only, so it costs them nothing. */
export class Progress {
  readonly close = deferred(() => {
    if (process.stderr.isTTY) process.stderr.write(CLEAR_LINE);
  });
  readonly #startedMs = performance.now();
  #loggedMs = this.#startedMs;
  #total = 0;
  #done = 0;

  expect(steps: number): void {
    this.#total += steps;
  }

  step(label: string): void {
    const nowMs = performance.now();
    const filled = Math.floor((BAR_WIDTH * this.#done) / this.#total);
    const text = `${++this.#done}/${this.#total} ${Math.round((nowMs - this.#startedMs) / 1000)} s ${plain(label)}`;
    if (process.stderr.isTTY) {
      const line = `${'█'.repeat(filled).padEnd(BAR_WIDTH, '░')} ${text}`;
      process.stderr.write(CLEAR_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
    } else if (nowMs - this.#loggedMs >= LOG_EVERY_MS) {
      this.#loggedMs = nowMs;
      process.stderr.write(`${text}\n`);
    }
  }
}

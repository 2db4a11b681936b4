import { printable } from '../../base/printable.js';

const INTERVAL_MS = 10_000;
/** The first few of a kind show at once: they are what tells one odd line from a wrong config. */
const BURST = 3;

/** Lines for stderr. Messages of one kind are held to a few, and then one every ten seconds. */
export class Warnings {
  readonly #kinds = new Map<string, { shown: number; shownAt: number; withheld: number }>();

  constructor(private readonly print: (line: string) => void) {}

  say(subject: string, message: string): void {
    this.print(printable(`manifold: ${subject}: ${message}`));
  }

  warn(subject: string, message: string, topic = ''): void {
    const key = `${subject}\0${topic}`;
    const kind = this.#kinds.get(key) ?? { shown: 0, shownAt: 0, withheld: 0 };
    this.#kinds.set(key, kind);
    const now = performance.now();
    if (kind.shown >= BURST && now - kind.shownAt < INTERVAL_MS) {
      kind.withheld += 1;
      return;
    }
    this.say(subject, kind.withheld > 0 ? `${message} (and ${kind.withheld} like it)` : message);
    Object.assign(kind, { shown: kind.shown + 1, shownAt: now, withheld: 0 });
  }
}

/** A closed stderr is no reason to stop delivering. */
export function printToStderr(line: string): void {
  process.stderr.write(`${line}\n`, (error) => error && process.stderr.once('error', () => undefined));
}

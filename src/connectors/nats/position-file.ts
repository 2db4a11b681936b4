import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, systemCause } from '../../base/error.js';
import { replaceFile } from '../../base/replace-file.js';
import type { Reporter } from '../../engine/report/reporter.js';
import type { Position } from './progress.js';
import type { NatsInputPlan } from './types.js';

const VERSION = 1;

/**
 * Keeps a consumer's position in the `stateDir`, so that the next run can say what became of it meanwhile.
 * What is read is the server's business alone, so a fault here is only a warning.
 */
export class PositionFile {
  readonly #path: string;
  readonly #identity: { version: number; stream: string; consumer: string };
  #saved = '';
  #saving = Promise.resolve();

  constructor(
    stateDir: string,
    { server, consumer }: NatsInputPlan,
    private readonly reporter: Reporter,
  ) {
    this.#path = join(stateDir, 'consumer');
    this.#identity = { version: VERSION, stream: server.stream, consumer };
  }

  /** Nothing if it is of another consumer, or another version. */
  load(): Position | undefined {
    try {
      const stored = JSON.parse(readFileSync(this.#path, 'utf8'));
      if (Object.entries(this.#identity).some(([key, value]) => stored[key] !== value)) return undefined;
      const { created, streamSequence, consumerSequence } = stored;
      if (![streamSequence, consumerSequence].every(Number.isSafeInteger)) throw new Error('it is damaged');
      return { created, streamSequence, consumerSequence };
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') this.#warn('read', error);
      return undefined;
    }
  }

  save(position: Position | undefined): Promise<void> {
    const text = `${JSON.stringify({ ...this.#identity, ...position })}\n`;
    if (position && text !== this.#saved) {
      this.#saved = text;
      this.#saving = this.#saving
        .then(() => replaceFile(this.#path, text))
        .catch((error: unknown) => this.#warn('save', error));
    }
    return this.#saving;
  }

  #warn(doing: string, error: unknown): void {
    const effect = 'a purge or a deleted consumer between two runs may go unreported';
    this.reporter.warn(`cannot ${doing} ${this.#path}: ${systemCause(error)}; ${effect}`, 'position');
  }
}

import { Refusal, TextLines } from '../../../workers/text/lines.js';
import { rewrite } from '../../../workers/text/rewrite.js';
import type { LineModule } from '../types.js';
import { describeThrown } from './describe.js';
import type { Processed } from './messages.js';
import { asksForRetry, retry } from './retry.js';

/** Calls of an async function that one job keeps going at once. A thread has two jobs. */
const CALLS_PER_JOB = 32;
/** Long enough to dwarf a job's two messages, and short enough to spread a small input over all threads. */
const JOB_MS = 10;
/** Larger jobs take more memory and gain next to nothing. */
const MAX_JOB_BYTES = 512 * 1024;

/** Runs a module's default export over batches of lines. */
export class LineRunner {
  #turn: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly transform: LineModule,
    private readonly options: unknown,
    private readonly stateful: boolean,
  ) {}

  process(bytes: Buffer): Promise<Processed> {
    if (!this.stateful) return this.#run(bytes, CALLS_PER_JOB);
    const processed = this.#turn.then(() => this.#run(bytes, 1));
    this.#turn = processed;
    return processed;
  }

  async #run(bytes: Buffer, maxCalls: number): Promise<Processed> {
    const startMs = performance.now();
    const lines = new TextLines(bytes);
    const results: unknown[] = [];
    const lanes: Promise<void>[] = [];
    while (lanes.length < maxCalls && results.length < lines.texts.length) {
      lanes.push(this.#lane(lines.texts, results));
    }
    await Promise.all(lanes);
    const output = rewrite(lines, results);
    const scale = Math.max(JOB_MS / (performance.now() - startMs), maxCalls / results.length);
    return {
      output,
      rejected: lines.rejection(results),
      jobBytes: Math.ceil(Math.min(bytes.length * scale, MAX_JOB_BYTES)),
      returnedObject: results.some((it) => typeof it === 'object' && it !== null && !(it instanceof Refusal)),
    };
  }

  /** Takes the next line until none is left. For a plain function, the first lane does all without a pause. */
  async #lane(texts: readonly string[], results: unknown[]): Promise<void> {
    for (let promise = this.#callUntilPromise(texts, results); promise; ) {
      const index = results.length - 1;
      try {
        results[index] = await promise;
      } catch (error) {
        results[index] = await this.#retry(error, texts[index] as string);
      }
      promise = this.#callUntilPromise(texts, results);
    }
  }

  #retry(error: unknown, text: string): Promise<unknown> {
    const { transform, options } = this;
    return retry(error, () => transform(text, options)).catch(refusal);
  }

  #callUntilPromise(texts: readonly string[], results: unknown[]): PromiseLike<unknown> | undefined {
    const transform = this.transform;
    while (results.length < texts.length) {
      let result: unknown;
      try {
        result = transform(texts[results.length] as string, this.options);
      } catch (error) {
        result = asksForRetry(error) ? Promise.reject(error) : refusal(error);
      }
      results.push(result);
      if (typeof result === 'object' && typeof (result as PromiseLike<unknown> | null)?.then === 'function') {
        return result as PromiseLike<unknown>;
      }
    }
    return undefined;
  }
}

function refusal(thrown: unknown): Refusal {
  return new Refusal(`the module threw ${describeThrown(thrown)}`);
}

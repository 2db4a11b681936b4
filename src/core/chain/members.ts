// What Pipeline and connect share: a row of streams of any family, piped one to the next.
import type { EventEmitter } from 'node:events';
import { isReadable, isStream, isWritable } from '../minipass/detect.js';

/** A stream of any family. Which of these it has depends on the family and on its place in the row. */
export interface Member extends EventEmitter {
  readonly readable?: boolean;
  readonly writable?: boolean;
  readonly readableAborted?: boolean;
  pipe?(dest: Member): unknown;
  write?(chunk: unknown, encoding?: unknown, callback?: unknown): unknown;
  end?(chunk?: unknown, encoding?: unknown, callback?: unknown): unknown;
  pause?(): unknown;
  resume?(): unknown;
  destroy?(): unknown;
}

/** Refuses a row that cannot be piped, before anything in it is touched. */
export function checkRow(row: readonly unknown[], caller: string): void {
  row.forEach((stream, index) => {
    const place = `${caller}: item ${index + 1} of ${row.length}`;
    if (!isStream(stream)) throw new TypeError(`${place} is not a stream; pass each stream as an argument`);
    if (index > 0 && !isWritable(stream)) {
      throw new TypeError(`${place} cannot be written to, so it can only come first`);
    }
    if (index < row.length - 1 && !isReadable(stream)) {
      throw new TypeError(`${place} cannot be read from, so it can only come last`);
    }
  });
}

export function pipeRow(row: readonly Member[]): void {
  for (let index = 1; index < row.length; index++) row[index - 1]?.pipe?.(row[index] as Member);
}

/** A write-only stream is done at `finish`. Any other may still hold data then, and is done at `end`. */
export function lastEventOf(member: Member): 'end' | 'finish' {
  return member.readable !== false && isReadable(member) ? 'end' : 'finish';
}

/** Remembers errors, since streams in a row often hand the same one along. */
export class SeenErrors {
  readonly #objects = new WeakSet<object>();
  #lastPrimitive: unknown;

  /** True the first time only. */
  add(error: unknown): boolean {
    const isObject = typeof error === 'object' && error !== null;
    const isNew = isObject ? !this.#objects.has(error) : error !== this.#lastPrimitive;
    if (isObject) this.#objects.add(error);
    else this.#lastPrimitive = error;
    return isNew;
  }
}

// What one of several destinations throws is held back until its siblings have had all that was on its way
// to them, also from the streams before. Any other exception stops the work at once, as in minipass.

/** What `throwHeld` threw last, by which the callers further up know it. */
let lastThrown: unknown = Symbol('nothing');

class HeldErrors extends AggregateError {}

export function isSiblingError(error: unknown): boolean {
  return error === lastThrown;
}

/** Adds a caught error to those held, if it may wait. */
export function hold(held: unknown[] | null, error: unknown, mayWait: boolean): unknown[] {
  const errors = held ?? [];
  errors.push(error);
  if (!mayWait) throw combine(errors);
  return errors;
}

/** Does the rest of the interrupted work, then throws. */
export function throwHeld<Arguments extends unknown[]>(
  errors: unknown[],
  rest?: (...args: Arguments) => unknown,
  ...args: Arguments
): never {
  try {
    rest?.(...args);
  } catch (error) {
    hold(errors, error, isSiblingError(error));
  }
  lastThrown = combine(errors);
  throw lastThrown;
}

/** Throws a caught error on: after `rest` if it is a sibling's, and otherwise at once. */
export function rethrow<Arguments extends unknown[]>(
  error: unknown,
  rest: (...args: Arguments) => unknown,
  ...args: Arguments
): never {
  throwHeld(hold(null, error, isSiblingError(error)), rest, ...args);
}

function combine(errors: unknown[]): unknown {
  const distinct = new Set(errors.flatMap((error) => (error instanceof HeldErrors ? error.errors : [error])));
  const [first] = distinct;
  if (distinct.size === 1) return first;
  return new HeldErrors(distinct, first instanceof Error ? first.message : 'several destinations threw');
}

import { lazy } from '../config/lazy.js';

/** Marks a task's result so that piscina moves these byte arrays to the main thread instead of copying them. */
export function transferring<Value>(value: Value, arrays: readonly (Uint8Array | undefined)[]): Value {
  const buffers = arrays.flatMap((array) => (array?.length ? [array.buffer] : []));
  if (buffers.length === 0) return value;
  const { move, transferableSymbol, valueSymbol } = lazy<typeof import('piscina')>('piscina');
  return move({ [transferableSymbol]: buffers, [valueSymbol]: value } as never) as Value;
}

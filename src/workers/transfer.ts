import { lazy } from '../base/lazy.js';

/** Marks a task's result so that piscina moves its byte arrays to the main thread instead of copying them. */
export function transferring<Value>(value: Value): Value {
  const buffers = buffersIn(value);
  if (buffers.length === 0) return value;
  const { move, transferableSymbol, valueSymbol } = lazy<typeof import('piscina')>('piscina');
  return move({ [transferableSymbol]: buffers, [valueSymbol]: value } as never) as Value;
}

function buffersIn(value: unknown): ArrayBufferLike[] {
  if (ArrayBuffer.isView(value)) return value.byteLength > 0 ? [value.buffer] : [];
  return typeof value === 'object' && value !== null ? Object.values(value).flatMap(buffersIn) : [];
}

import { EventEmitter } from 'node:events';
import { Writable as NodeWritable, Stream } from 'node:stream';
import type { Readable, Writable } from './types.js';

/** Whether `value` is a stream of any family. */
export function isStream(value: unknown): value is Readable | Writable {
  return value instanceof Stream || isReadable(value) || isWritable(value);
}

/** Whether `value` is an emitter that can be piped from. */
export function isReadable(value: unknown): value is Readable {
  if (!(value instanceof EventEmitter)) return false;
  const { pipe } = value as Partial<Readable>;
  // Node's write-only streams have a `pipe` too, which only reports an error.
  return typeof pipe === 'function' && pipe !== NodeWritable.prototype.pipe;
}

/** Whether `value` is an emitter that can be written to and ended. */
export function isWritable(value: unknown): value is Writable {
  if (!(value instanceof EventEmitter)) return false;
  const { write, end } = value as Partial<Writable>;
  return typeof write === 'function' && typeof end === 'function';
}

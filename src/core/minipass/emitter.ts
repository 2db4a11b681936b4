import { EventEmitter } from 'node:events';
import { Stream } from 'node:stream';

export type Listener = (...args: unknown[]) => unknown;
export type EventName = string | symbol;

/** Node's own table of listeners: nothing, one function, or a list, by event. */
export type ListenerTable = Record<EventName, Listener | Listener[] | undefined>;

/**
 * A `Stream`, and so an `EventEmitter`, that is cheap to make. Node's constructor builds a hash table
 * for the listeners, which costs more than all the rest of a stream; this one starts with a plain object.
 */
export const Emitter = LightEmitter as unknown as new () => EventEmitter;
Object.setPrototypeOf(LightEmitter, Stream);
Object.setPrototypeOf(LightEmitter.prototype, Stream.prototype);

/** Calls the listeners of an event that has no arguments, with none of a stream's special cases. */
export function notify(emitter: EventEmitter, event: EventName): boolean {
  return EventEmitter.prototype.emit.call(emitter, event);
}

function LightEmitter(this: { _events: unknown; _eventsCount: number }): void {
  this._events = new (EmptyTable as unknown as new () => ListenerTable)();
  this._eventsCount = 0;
}

function EmptyTable(): void {}
// Inherits no names, so that an event may be called `constructor`.
EmptyTable.prototype = Object.create(null);

// Plays a list of operations on a stream of any implementation, and writes down all that can be seen.
import { EventEmitter } from 'node:events';
import { inspect } from 'node:util';
import fc from 'fast-check';

export const EVENTS = [
  'readable',
  'drain',
  'resume',
  'end',
  'prefinish',
  'finish',
  'close',
  'error',
  'abort',
];

/** `FUZZ_RUNS=100000` turns the quick, seeded runs into a long search. */
export const runs = (count) => ({ seed: 20_240_607, numRuns: Number(process.env.FUZZ_RUNS ?? count) });

const euro = Buffer.from('€');
export const textChunk = fc.constantFrom('a', 'bc', '', 'é€😀');
export const byteChunk = fc.constantFrom(
  Buffer.from('xyz'),
  Buffer.alloc(0),
  euro.subarray(0, 1),
  euro.subarray(1),
  new Uint8Array([1, 65, 66, 2]).subarray(1, 3),
  new Uint8Array([67, 68]).buffer,
);
export const objectChunk = fc.constantFrom({ n: 1 }, [2], 3, 0, false, '');

/** An arbitrary for `[name, ...arguments]`. */
export const op = (name, ...args) => fc.tuple(fc.constant(name), ...args);
export const often = (arbitrary, weight) => ({ arbitrary, weight });

function show(value) {
  if (value instanceof Error) return `${value.message} ${value.code ?? ''}`;
  if (value instanceof EventEmitter) return 'stream';
  if (typeof value === 'symbol' || typeof value === 'function') return typeof value;
  return inspect(value);
}

/** A subclass that notes each call of the methods that subclasses override. */
export function spyOn(Base, methods, note) {
  class Spy extends Base {}
  for (const name of methods) {
    Spy.prototype[name] = function (...args) {
      note(`call ${name}`, ...args.filter((value) => value !== undefined));
      return Base.prototype[name].apply(this, args);
    };
  }
  return Spy;
}

export class Player {
  trace = [];
  controller = new AbortController();
  note = (label, ...values) => void this.trace.push([label, ...values.map(show)].join(' '));
  sinks = [0, 1].map((index) => this.#sink(index));
  listeners = [0, 1].map((index) => (chunk) => this.#receive(`listener ${index}`, chunk));
  /** An operation for the next consumer of a chunk to play, from inside the delivery. */
  armed = null;
  /** Streams for the operations `at`, `link` and `unlink`. */
  row = [];

  constructor(properties) {
    this.properties = properties;
  }

  async playAll(stream, operations, isLeftOut = () => false) {
    this.stream = stream;
    for (const operation of operations) {
      if (isLeftOut(stream, operation, this)) continue;
      if (operation[0] === 'tick') await settle();
      else this.play(operation);
      this.note('state', ...this.properties.map((name) => stream[name]));
    }
    await settle();
    return this.trace;
  }

  play([name, ...args], stream = this.stream) {
    try {
      this.note(`${name} gave`, this.#operations[name](stream, ...args));
    } catch (error) {
      this.note(`${name} threw`, error);
    }
  }

  #receive(label, chunk) {
    this.note(label, chunk);
    const operation = this.armed;
    this.armed = null;
    if (operation) this.play(operation);
  }

  #sink(index) {
    const sink = Object.assign(new EventEmitter(), {
      hasRoom: true,
      write: (chunk) => {
        this.#receive(`sink ${index}`, chunk);
        return sink.hasRoom;
      },
      end: () => this.note(`sink ${index} ended`),
    });
    return sink.on('error', (error) => this.note(`sink ${index} error`, error));
  }

  #callback = (label, isWanted) => (isWanted ? [() => this.note(label)] : []);

  #operations = {
    write: (stream, chunk, hasCallback) => stream.write(chunk, ...this.#callback('written', hasCallback)),
    writeEncoded: (stream, encoding) => stream.write('6869', encoding),
    end: (stream, hasCallback) => stream.end(...this.#callback('ended', hasCallback)),
    endWith: (stream, chunk) => stream.end(chunk),
    read: (stream, length) => stream.read(length),
    pause: (stream) => stream.pause(),
    resume: (stream) => stream.resume(),
    destroy: (stream, hasError) => stream.destroy(hasError ? new Error('destroyed') : undefined),
    pipe: (stream, index, options) => stream.pipe(this.sinks[index], options && { ...options }),
    unpipe: (stream, index) => stream.unpipe(this.sinks[index]),
    fill: (_stream, index) => void Object.assign(this.sinks[index], { hasRoom: false }),
    drain: (_stream, index) => void Object.assign(this.sinks[index], { hasRoom: true }).emit('drain'),
    fail: (_stream, index) => {
      Object.assign(this.sinks[index], { destroyed: true }).emit('error', new Error('failed'));
      this.sinks[index].emit('close');
    },
    onData: (stream, index) => stream.on('data', this.listeners[index]),
    onceData: (stream, index) => stream.once('data', this.listeners[index]),
    prependData: (stream, index) => stream.prependListener('data', this.listeners[index]),
    offData: (stream, index) => stream.off('data', this.listeners[index]),
    offAllData: (stream) => stream.removeAllListeners('data'),
    on: (stream, event) =>
      stream.on(event, (...args) => this.note(`event ${event}`, ...args.filter(Boolean))),
    emit: (stream, event) => void stream.emit(event, ...(event === 'error' ? [new Error('emitted')] : [])),
    set: (stream, name, value) => void Object.assign(stream, { [name]: value }),
    setEncoding: (stream, encoding) => stream.setEncoding(encoding),
    iterate: (stream) => [...stream],
    abort: () => this.controller.abort(new Error('aborted')),
    at: (_stream, index, operation) => this.play(operation, this.row[index]),
    link: (stream) => stream.pipe(this.row[this.row.indexOf(stream) + 1] ?? this.sinks[0]),
    unlink: (stream) => stream.unpipe(this.row[this.row.indexOf(stream) + 1] ?? this.sinks[0]),
    arm: (_stream, operation) => void Object.assign(this, { armed: operation }),
    // Each promise is noted apart from the trace's order: how many microtasks it takes is no contract.
    await: (stream, method) => {
      const slot = this.trace.push(`${method} pending`) - 1;
      stream[method]().then(
        (value) => this.trace.splice(slot, 1, `${method} resolved ${show(value)}`),
        (error) => this.trace.splice(slot, 1, `${method} rejected ${show(error)}`),
      );
    },
  };
}

/** Lets every pending microtask and tick run. */
export const settle = () => new Promise((resolve) => setImmediate(resolve));

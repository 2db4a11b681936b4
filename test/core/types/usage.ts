// Compiled, not run: code as the users of the replaced packages write it.
import { createReadStream, createWriteStream } from 'node:fs';
import { type Duplex, PassThrough } from 'node:stream';
import { finished, pipeline } from 'node:stream/promises';
import {
  connect,
  isWritable,
  Minipass,
  Pipeline,
  ReadStream,
  ReadStreamSync,
  WriteStream,
} from '../../../src/core/index.js';

interface Events extends Minipass.Events<string> {
  refused: [reason: Error];
}

class Lines extends Minipass<string, unknown, Events> {
  buffer = '';
  state = 0;

  constructor(options: Omit<Minipass.SharedOptions, 'encoding'> = {}) {
    super({ ...options, objectMode: true });
  }

  override write(
    value: unknown,
    encoding?: Minipass.Encoding | (() => void),
    callback?: () => void,
  ): boolean {
    if (value === undefined) return this.emit('refused', new Error('no value'));
    return super.write(`${JSON.stringify(value)}\n`, typeof encoding === 'function' ? encoding : callback);
  }

  override emit<Event extends keyof Events>(event: Event, ...args: Events[Event]): boolean {
    return super.emit(event, ...args);
  }
}

new Lines().on('refused', (reason) => reason.message).on('data', (line) => line.toUpperCase());

const options: Minipass.Options<string> = { encoding: 'utf8' };
export const text: Promise<string> = new Minipass<string>(options).end(new Uint8Array(1)).concat();
export const bytes: Buffer | null = new ReadStreamSync('in', { readSize: 1 }).read();
export const joined: Duplex = connect(new Minipass(), new PassThrough(), new Lines());
export const row: Pipeline<string> = new Pipeline<string>(options, new Minipass(), new PassThrough());
export const both: Minipass.DualIterable<Buffer> = new Pipeline(new Minipass());
export const dest: Minipass.Writable | null = isWritable(joined) ? joined : null;

createReadStream('in').pipe(new Minipass()).pipe(createWriteStream('out'));
new ReadStream('in').on('open', (fd) => fd.toFixed()).pipe(new WriteStream('out'));
new Minipass().pipe(process.stdout, { end: false });
await pipeline(new ReadStream('in'), new PassThrough(), new WriteStream('out'));
await finished(createReadStream('in').pipe(new Minipass()));

// @ts-expect-error A stream of strings needs an encoding or object mode.
new Minipass<string>();
// @ts-expect-error A stream of numbers takes no strings.
new Minipass<number>({ objectMode: true }).write('1');
// @ts-expect-error The event's argument has a type.
new Lines().emit('refused', 'text');

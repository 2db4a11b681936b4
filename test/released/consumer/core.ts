// Compiled, not run: a program that uses every released type of `manifold-streams/core`.
import type { Duplex } from 'node:stream';
import type * as Core from 'manifold-streams/core';
import {
  connect,
  isReadable,
  isStream,
  isWritable,
  Minipass,
  Pipeline,
  ReadStream,
  ReadStreamSync,
  WriteStream,
  WriteStreamSync,
} from 'manifold-streams/core';

const shared: Minipass.SharedOptions = { async: true, signal: AbortSignal.abort() };
const encoded: Minipass.EncodingOptions = { encoding: 'utf8' };
const options: [Minipass.BufferOptions, Minipass.ObjectModeOptions, Minipass.Options<string>] = [
  { encoding: 'buffer' },
  { objectMode: true },
  encoded,
];
const encoding: Minipass.Encoding = 'utf8';
const data: Minipass.ContiguousData = new Uint8Array(1);
const pipeOptions: Core.PipeOptions = { end: false, proxyErrors: true };

interface Events extends Minipass.Events<string> {
  refused: [reason: Error];
}

const text = new Minipass<string, Minipass.ContiguousData, Events>(options[2]);
text.on('refused', (reason) => reason.message).on('data', (line) => line.trim());
text.pipe(new Minipass(options[0]), pipeOptions).unpipe(process.stdout);
text.setEncoding(encoding);
export const flags: boolean[] = [
  ...[text.write(data), text.write('a', encoding, () => {}), text.emit('refused', new Error())],
  ...[text.readable, text.writable, text.objectMode, text.async, text.aborted],
  ...[text.flowing, text.paused, text.destroyed, text.emittedEnd, Minipass.isStream(text)],
];
export const read: [Minipass.BufferOrString | null, number, BufferEncoding | null] = [
  text.read(1),
  text.bufferLength,
  text.encoding,
];
export const promises: [Promise<void>, Promise<string[]>, Promise<string>] = [
  text.promise(),
  text.collect(),
  text.end('a').concat(),
];
export const numbers: Minipass.DualIterable<number> = new Minipass<number>(options[1]);

const rowOptions: Core.MinipassPipelineOptions<string> = encoded;
const row = new Pipeline<string>(rowOptions, text);
row.push(new Minipass());
row.unshift(new Minipass());
export const joined: Duplex = connect(row, new Minipass());
export const sides = (value: unknown): [Minipass.Readable | false, Minipass.Writable | false, boolean] => [
  isReadable(value) && value,
  isWritable(value) && value,
  isStream(value),
];

const readOptions: Core.ReadStreamOptions = { ...shared, fd: 0, readSize: 1, size: 1, autoClose: false };
const writeOptions: Core.WriteStreamOptions = {
  fd: 1,
  autoClose: false,
  mode: 0o600,
  start: 0,
  flags: 'a',
  captureRejections: true,
};
const onOpen = (...[fd]: Core.ReadStreamEvents['open']): string => fd.toFixed();
const source = new ReadStream('in', readOptions).on('open', onOpen);
const target: WriteStream = source.pipe(new WriteStreamSync('out', writeOptions));
export const places: [string, number | undefined][] = [
  [source.path, source.fd],
  [target.path, target.fd],
];
export const states: boolean[] = [
  target.write('a', 'utf8', () => {}),
  target.readable,
  target.writable,
  target.destroyed,
  target.writableFinished,
  target.closed,
];
new WriteStream('out').end('a', () => {}).destroy();
export const chunks: Buffer[] = [...new ReadStreamSync('in')];

// @ts-expect-error A stream of strings needs an encoding or object mode.
new Minipass<string>();

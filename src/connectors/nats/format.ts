// The format of the messages that the sink publishes and the input reads.
import type { Msg, MsgHdrs } from '@nats-io/transport-node';
import { asBuffer } from '../../core/ring/copy.js';
import { BomDecoder } from '../../io/net/bom.js';
import { core } from './client.js';

const FORMAT_HEADER = 'Manifold-Format';
const FORMAT_VERSION = '1';

/** More than the headers take. They count towards the server's and the stream's limits. */
export const HEADER_BYTES = 128;

export function headersFor(id: string): MsgHdrs {
  const headers = core().headers();
  headers.set(FORMAT_HEADER, FORMAT_VERSION);
  headers.set('Nats-Msg-Id', id);
  return headers;
}

/** The format of a message, if it is one that this release cannot read. */
export function unknownFormatOf(message: Msg): string | undefined {
  const version = message.headers?.get(FORMAT_HEADER);
  return version && version !== FORMAT_VERSION ? version.slice(0, 20) : undefined;
}

/** The lines of a message, of which the last may lack its newline. */
export function textOf(message: Pick<Msg, 'data' | 'headers'>, codePage: string | undefined): Buffer {
  const data = asBuffer(message.data);
  if (message.headers?.has(FORMAT_HEADER) || ((data[0] ?? 0) < 0xfe && !data.includes(0))) return data;
  // Another publisher's message stands alone, so its UTF-16 says nothing about the next one.
  const decoder = new BomDecoder(codePage === undefined);
  return Buffer.concat([decoder.write(data), decoder.end()]);
}

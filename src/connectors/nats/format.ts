// The format of the messages that the sink publishes and the input reads.
import type { Msg, MsgHdrs, MsgImpl } from '@nats-io/transport-node';
import { asBuffer } from '../../core/ring/copy.js';
import { BomDecoder } from '../../io/net/bom.js';
import { core } from './client.js';

const FORMAT_HEADER = 'Manifold-Format';
const FORMAT_VERSION = '1';
const FORMAT_LINE = new RegExp(`\r\n${FORMAT_HEADER}:(.*)`);

/** More than the headers take. They count towards the server's and the stream's limits. */
export const HEADER_BYTES = 128;

export function headersFor(id: string): MsgHdrs {
  const headers = core().headers();
  headers.set(FORMAT_HEADER, FORMAT_VERSION);
  headers.set('Nats-Msg-Id', id);
  return headers;
}

/** The version that a message names; nothing for another publisher's. */
export function formatOf(message: Msg): string | undefined {
  const { _msg, _rdata } = message as MsgImpl;
  return _msg.hdr > 0 ? formatIn(asBuffer(_rdata.subarray(0, _msg.hdr))) : undefined;
}

/** Reads raw headers, since the client's parser throws on names that the server accepts, such as `Trace Id`. */
export function formatIn(headers: Buffer): string | undefined {
  return FORMAT_LINE.exec(headers.toString('latin1'))?.[1]?.trim().slice(0, 20);
}

/** Whether it is a format that this release cannot read. */
export function isUnknown(format: string | undefined): boolean {
  return Boolean(format) && format !== FORMAT_VERSION;
}

/** The lines of a message, of which the last may lack its newline. */
export function textOf(body: Uint8Array, format: string | undefined, codePage: string | undefined): Buffer {
  const data = asBuffer(body);
  if (format !== undefined || ((data[0] ?? 0) < 0xfe && !data.includes(0))) return data;
  // Another publisher's message stands alone, so its UTF-16 says nothing about the next one.
  const decoder = new BomDecoder(codePage === undefined);
  return Buffer.concat([decoder.write(data), decoder.end()]);
}

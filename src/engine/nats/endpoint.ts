import type { ServerInfo } from '@nats-io/transport-node';
import type { Address } from '../../config/plan.js';
import { PermanentError } from '../tcp/retrying-sink.js';
import { CONNECT_TIMEOUT_MS, causeOf, dial, formatAddress } from '../tcp/socket.js';

const DEFAULT_PORT = 4222;
const MAX_GREETING_BYTES = 1024 * 1024;

/** A server's URL, taken apart. Only `address` may be shown. */
export interface Endpoint {
  address: Address;
  wantsTls: boolean;
  /** Without a password, this is a token. */
  user: string | undefined;
  password: string | undefined;
}

export function parseEndpoint(text: string): Endpoint {
  try {
    const url = new URL(text.includes('://') ? text : `nats://${text}`);
    return {
      address: { host: url.hostname.replace(/^\[|\]$/g, ''), port: Number(url.port || DEFAULT_PORT) },
      wantsTls: url.protocol === 'tls:',
      user: decodeURIComponent(url.username) || undefined,
      password: decodeURIComponent(url.password) || undefined,
    };
  } catch {
    throw new PermanentError('url is not of the form nats://HOST:PORT; percent-encode any password in it');
  }
}

/**
 * The first of `endpoints` to greet as a NATS server. The client cannot be left to find it: its attempts
 * cannot be cancelled, and it leaves its socket open when a server accepts and stays silent.
 */
export async function firstToGreet(
  endpoints: readonly Endpoint[],
  signal: AbortSignal,
): Promise<{ endpoint: Endpoint; info: ServerInfo }> {
  const decided = endpoints.map(() => new AbortController());
  const attempts = decided.map(async (controller, index) => {
    const endpoint = endpoints[index] as Endpoint;
    try {
      return {
        endpoint,
        info: await greeting(endpoint.address, AbortSignal.any([signal, controller.signal])),
      };
    } catch (error) {
      throw new Error(`${formatAddress(endpoint.address)}: ${causeOf(error)}`);
    }
  });
  try {
    return await Promise.any(attempts);
  } catch (error) {
    const causes = (error as AggregateError).errors.map(causeOf);
    throw new Error(`cannot connect to NATS at ${causes.join(', or at ')}`);
  } finally {
    for (const controller of decided) controller.abort();
  }
}

async function greeting(address: Address, signal: AbortSignal): Promise<ServerInfo> {
  const socket = await dial(address, signal);
  const timer = setTimeout(() => socket.destroy(new Error('no greeting came in time')), CONNECT_TIMEOUT_MS);
  let text = '';
  try {
    for await (const chunk of socket) {
      text += chunk;
      if (text.includes('\n') || text.length > MAX_GREETING_BYTES) break;
    }
  } finally {
    clearTimeout(timer);
  }
  const json = /^INFO\s+(\{.*\})\s*\n/.exec(text)?.[1];
  if (!json) throw new Error(text ? 'it does not speak NATS' : 'closed by the peer');
  return JSON.parse(json) as ServerInfo;
}

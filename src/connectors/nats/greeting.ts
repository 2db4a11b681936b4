import { setMaxListeners } from 'node:events';
import type { ServerInfo } from '@nats-io/transport-node';
import { messageOf, systemCause } from '../../base/error.js';
import { onAbort } from '../../base/wakeup.js';
import type { Address } from '../../config/plan.js';
import { formatAddress } from '../../config/planner/values.js';
import { CONNECT_TIMEOUT_MS, dial } from '../../io/net/socket.js';

const DEFAULT_PORT = 4222;
const MAX_GREETING_BYTES = 1024 * 1024;

/** The URL is valid, and the plan has taken any login out of it. */
export function addressOf(url: string): Address {
  const [, ipv6, name, port] = /^(?:\w+:\/\/)?(?:\[(.*)\]|([^:]*))(?::(\d+))?$/.exec(url) ?? [];
  return { host: ipv6 ?? name ?? url, port: Number(port ?? DEFAULT_PORT) };
}

/**
 * The first of `addresses` to greet as a NATS server. The client cannot be left to find it: its attempts
 * cannot be cancelled, and it leaves its socket open when a server accepts and stays silent.
 */
export async function firstToGreet(
  addresses: readonly Address[],
  signal: AbortSignal,
): Promise<{ address: Address; info: ServerInfo }> {
  const losers = new AbortController();
  const unlisten = onAbort(signal, () => losers.abort());
  setMaxListeners(0, losers.signal);
  const attempts = addresses.map(async (address) => {
    try {
      return { address, info: await greeting(address, losers.signal) };
    } catch (error) {
      throw new Error(`${formatAddress(address)}: ${systemCause(error)}`);
    }
  });
  try {
    return await Promise.any(attempts);
  } catch (error) {
    const causes = (error as AggregateError).errors.map(messageOf);
    throw new Error(`cannot connect to NATS at ${causes.join(', or at ')}`);
  } finally {
    unlisten();
    losers.abort();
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

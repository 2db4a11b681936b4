import { type EventEmitter, once } from 'node:events';
import type { AddressInfo, Socket } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import { systemCause } from '../../base/error.js';
import { lazy } from '../../base/lazy.js';
import { onAbort } from '../../base/wakeup.js';
import type { Address } from '../../config/plan.js';
import { formatAddress } from '../../config/planner/values.js';
import type { Reporter } from '../../engine/report/reporter.js';

export const CONNECT_TIMEOUT_MS = 5000;
/** Without probes, a peer that lost power would keep its idle connection for ever. */
export const KEEP_ALIVE = { keepAlive: true, keepAliveInitialDelay: 30_000 };

/** A connected socket, which `signal` destroys. Its errors do not throw: see `socket.errored`. */
export function dial(address: Address, signal: AbortSignal, tls?: ConnectionOptions): Promise<Socket> {
  return new Promise((resolve, reject) => {
    const net = lazy<typeof import('node:net')>('node:net');
    // A server with several certificates chooses by the name, which must not be an address.
    const name = net.isIP(address.host) ? {} : { servername: address.host };
    const socket = tls
      ? lazy<typeof import('node:tls')>('node:tls').connect({ ...address, ...name, ...tls })
      : net.connect(address);
    socket.setNoDelay().setKeepAlive(true, KEEP_ALIVE.keepAliveInitialDelay);
    const timer = setTimeout(() => socket.destroy(new Error('timed out')), CONNECT_TIMEOUT_MS);
    const unlisten = onAbort(signal, () => socket.destroy());
    socket.on('error', reject);
    socket.once(tls ? 'secureConnect' : 'connect', () => {
      clearTimeout(timer);
      resolve(socket);
    });
    socket.once('close', () => {
      clearTimeout(timer);
      unlisten();
      reject(new Error('cancelled'));
    });
  });
}

/** Waits for a server or datagram socket that was just told to listen. Tells a port that the system chose. */
export async function whenListening(
  listener: EventEmitter & { address(): unknown; close(): unknown },
  address: Address,
  reporter: Reporter,
): Promise<void> {
  try {
    await once(listener, 'listening');
  } catch (error) {
    listener.close();
    throw new Error(
      `cannot listen on ${formatAddress(address)}: ${systemCause(error)}; choose another address`,
    );
  }
  listener.on('error', (error) => reporter.warn(`cannot accept a client: ${systemCause(error)}`, 'accept'));
  const { port } = listener.address() as AddressInfo;
  if (address.port === 0) reporter.warn(`listening on ${formatAddress({ ...address, port })}`, 'listening');
}

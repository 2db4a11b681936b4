import type { Socket } from 'node:net';
import { codeOf, messageOf } from '../../config/error.js';
import { lazy } from '../../config/lazy.js';
import type { Address } from '../../config/plan.js';
import { onAbort } from './bell.js';

export const CONNECT_TIMEOUT_MS = 5000;
/** Without probes, a peer that lost power would keep its idle connection for ever. */
export const KEEP_ALIVE = { keepAlive: true, keepAliveInitialDelay: 30_000 };

const CAUSES: Record<string, string> = {
  EACCES: 'permission denied',
  EADDRINUSE: 'the port is in use',
  EADDRNOTAVAIL: 'this machine has no such address',
  EAI_AGAIN: 'the host name could not be looked up',
  ECONNREFUSED: 'connection refused',
  ECONNRESET: 'connection reset by the peer',
  EHOSTUNREACH: 'the host is unreachable',
  ENETUNREACH: 'the network is unreachable',
  ENOTFOUND: 'no such host',
  EPIPE: 'connection closed by the peer',
  ETIMEDOUT: 'timed out',
};

/** A connected socket, which `signal` destroys. Its errors do not throw: see `socket.errored`. */
export function dial(address: Address, signal: AbortSignal): Promise<Socket> {
  return new Promise((resolve, reject) => {
    const socket = lazy<typeof import('node:net')>('node:net').connect({
      ...address,
      ...KEEP_ALIVE,
      noDelay: true,
    });
    const timer = setTimeout(() => socket.destroy(new Error('timed out')), CONNECT_TIMEOUT_MS);
    const unlisten = onAbort(signal, () => socket.destroy());
    socket.on('error', reject);
    socket.once('connect', () => {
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

export function formatAddress({ host, port }: Address): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

/** A socket's error in plain words. */
export function causeOf(error: unknown): string {
  const code = codeOf(error) ?? '';
  return CAUSES[code] ? `${CAUSES[code]} (${code})` : messageOf(error) || code;
}

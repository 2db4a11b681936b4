import type { Socket } from 'node:net';
import { lazy } from '../../base/lazy.js';
import { onAbort } from '../../base/wakeup.js';
import type { Address } from '../../config/plan.js';

export const CONNECT_TIMEOUT_MS = 5000;
/** Without probes, a peer that lost power would keep its idle connection for ever. */
export const KEEP_ALIVE = { keepAlive: true, keepAliveInitialDelay: 30_000 };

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

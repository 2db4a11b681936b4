// TCP peers on loopback, closed after the test.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';
import { until } from './cli.js';

/** A server that records what each connection sends, unless `onConnection` deals with them. */
export async function listen({ port = 0, onConnection = undefined, ...options } = {}) {
  const sockets = [];
  const chunks = [];
  const server = createServer(options, (socket) => {
    const own = [];
    sockets.push(socket.on('error', () => {}));
    chunks.push(own);
    if (onConnection) onConnection(socket, sockets.length - 1);
    else socket.on('data', (chunk) => own.push(chunk));
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  const close = () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(close);
  const bound = server.address().port;
  return {
    port: bound,
    address: `127.0.0.1:${bound}`,
    sockets,
    close,
    bytes: () => Buffer.concat(chunks.flat()),
    texts: () => chunks.map((own) => Buffer.concat(own).toString()),
  };
}

const PORTS_PER_WORKER = 1000;
const firstPort = 10_000 + (Number(process.env.VITEST_POOL_ID) % 20) * PORTS_PER_WORKER;
let portsTried = Math.floor(Math.random() * PORTS_PER_WORKER);

/**
 * A port that nothing listens on. It stays free: it lies below those that the system hands out, and each
 * worker goes round a range of its own.
 */
export function freePort() {
  return until(async () => {
    const port = firstPort + (portsTried++ % PORTS_PER_WORKER);
    const server = await listen({ port }).catch(() => undefined);
    server?.close();
    return server?.port;
  });
}

export async function client(port) {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true });
  onTestFinished(() => void socket.destroy());
  await once(socket, 'connect');
  return socket.on('error', () => {}).resume();
}

/** Resolves when the system has taken `bytes`. */
export function send(socket, bytes) {
  return new Promise((resolve) => socket.write(bytes, resolve));
}

export function linesOf(text) {
  return text.split('\n').slice(0, -1);
}

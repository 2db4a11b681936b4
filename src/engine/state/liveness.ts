// A listening socket as a sign of life. The kernel closes it with its process, however that ends, and
// children do not inherit it; so, unlike a process id, it cannot outlive a run or come to mean another one.
import { closeSync, existsSync, openSync, rmSync } from 'node:fs';
import type { Server } from 'node:net';
import { join } from 'node:path';
import { codeOf } from '../../base/error.js';
import { lazy } from '../../base/lazy.js';

/** The shortest limit among the systems; a longer socket path is silently cut. */
const MAX_SOCKET_PATH_BYTES = 103;
const NOBODY_LISTENS = new Set(['ECONNREFUSED', 'ENOENT', 'ENOTSOCK']);

/** The signs of life of the runs that use one folder. */
export class LivenessSockets {
  /** Gives a folder with a long path a short one, under /proc. */
  readonly #dirFd: number | undefined;
  #server: Server | undefined;

  constructor(private readonly dir: string) {
    this.#dirFd = existsSync('/proc/self/fd') ? openSync(dir, 'r') : undefined;
  }

  async listen(name: string): Promise<void> {
    let failure: unknown;
    for (const path of this.#addresses(name)) {
      try {
        this.#server = await listen(path);
        return;
      } catch (error) {
        failure ??= error;
      }
    }
    throw failure;
  }

  async isAlive(name: string): Promise<boolean> {
    return (await Promise.all(this.#addresses(name).map(answers))).includes(true);
  }

  /** Removes what a dead run left. */
  sweep(name: string): void {
    rmSync(join(this.dir, `${name}.sock`), { force: true });
  }

  async close(): Promise<void> {
    const server = this.#server;
    if (server) await new Promise((resolve) => server.close(resolve));
    if (this.#dirFd !== undefined) closeSync(this.#dirFd);
  }

  /** In the folder, where other containers see it too; else, for a file system without sockets, outside. */
  #addresses(name: string): string[] {
    if (process.platform === 'win32') return [`\\\\.\\pipe\\manifold-${name}`];
    const inside = join(
      this.#dirFd === undefined ? this.dir : `/proc/self/fd/${this.#dirFd}`,
      `${name}.sock`,
    );
    const outside = process.platform === 'linux' ? `\0manifold-${name}` : `/tmp/manifold-${name}.sock`;
    return Buffer.byteLength(inside) > MAX_SOCKET_PATH_BYTES ? [outside] : [inside, outside];
  }
}

function listen(path: string): Promise<Server> {
  const server = lazy<typeof import('node:net')>('node:net').createServer((socket) => socket.destroy());
  return new Promise((resolve, reject) => {
    server.on('error', reject);
    // Any user who may enter the folder must be able to tell a live run from a dead one.
    server.listen({ path, exclusive: true, writableAll: path.startsWith('/') }, () =>
      resolve(server.unref()),
    );
  });
}

/** The kernel accepts for a run that is stopped or busy, or says EAGAIN when its queue is full. */
function answers(path: string): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = lazy<typeof import('node:net')>('node:net').connect(path);
    socket.on('error', (error) => resolve(!NOBODY_LISTENS.has(codeOf(error) ?? '')));
    socket.on('connect', () => {
      resolve(true);
      socket.destroy();
    });
  });
}

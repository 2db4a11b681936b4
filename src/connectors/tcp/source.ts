import type { Server } from 'node:net';
import { lazy } from '../../base/lazy.js';
import { onAbort } from '../../base/wakeup.js';
import type { InputContext } from '../../engine/contract/context.js';
import type { Source } from '../../engine/contract/kind.js';
import type { Inlet } from '../../engine/flow/inlet.js';
import { KEEP_ALIVE, whenListening } from '../../io/net/socket.js';
import { Clients } from './clients.js';
import type { TcpInputPlan } from './types.js';

type Context = InputContext<'descriptors' | 'reporter' | 'settings' | 'stopping' | 'tracksSources'>;

const BATCH_BYTES = 512 * 1024;
/** Lets a crowd of clients connect at the same moment; the system may grant less. */
const BACKLOG = 4096;

export async function open(input: TcpInputPlan, context: Context): Promise<Source> {
  const source = new TcpSource(input, context);
  await source.listen();
  return source;
}

/** Whole lines from any number of TCP clients. */
class TcpSource implements Source {
  readonly #clients: Clients;
  readonly #server: Server;
  #isPublishing = false;

  constructor(
    private readonly input: TcpInputPlan,
    private readonly context: Context,
  ) {
    this.#clients = new Clients(input, context);
    // With this high-water mark a socket stops after one chunk until that is taken, which holds its sender back.
    this.#server = lazy<typeof import('node:net')>('node:net').createServer(
      { ...KEEP_ALIVE, highWaterMark: 1 },
      (socket) => this.#clients.accept(socket),
    );
  }

  async listen(): Promise<void> {
    const { address } = this.input;
    await whenListening(
      this.#server.listen({ ...address, backlog: BACKLOG }),
      address,
      this.context.reporter,
    );
  }

  async read(inlet: Inlet): Promise<void> {
    const clients = this.#clients;
    const unlisten = onAbort(this.context.stopping, () => clients.wakeup.notify());
    const ticker = setInterval(() => this.#isPublishing || clients.tick(), 1000);
    try {
      await this.#pump(inlet);
      await this.close();
      await this.#publish(inlet);
    } finally {
      unlisten();
      clearInterval(ticker);
    }
    const { reporter } = this.context;
    const { discardedLines, refusedClients } = clients;
    if (discardedLines > 0) reporter.warn(`lines discarded in all: ${discardedLines}`, 'total');
    if (refusedClients > 0) reporter.warn(`clients refused in all: ${refusedClients}`, 'total');
  }

  async close(): Promise<void> {
    this.#server.close();
    this.#clients.removeAll();
  }

  /** Publishes when a batch is full, and else once the event loop has handed over all that has arrived. */
  async #pump(inlet: Inlet): Promise<void> {
    const clients = this.#clients;
    let turn: NodeJS.Immediate | undefined;
    let isDue = false;
    while (!this.context.stopping.aborted) {
      if (isDue || clients.lines.length >= BATCH_BYTES) {
        clearImmediate(turn);
        turn = undefined;
        isDue = false;
        await this.#publish(inlet);
      } else if (!clients.readNext()) {
        if (clients.lines.length > 0) {
          turn ??= setImmediate(() => {
            isDue = true;
            clients.wakeup.notify();
          });
        }
        await clients.wakeup.next();
      }
    }
  }

  async #publish(inlet: Inlet): Promise<void> {
    this.#isPublishing = true;
    await this.#clients.lines.publish(inlet);
    this.#isPublishing = false;
  }
}

import { Wakeup } from '../../base/wakeup.js';
import type { InputContext } from '../../engine/contract/context.js';
import type { InputReporter } from '../../engine/report/reporter.js';
import { Deframer } from '../../io/net/deframer.js';
import { GatheredLines } from '../../io/net/gathered-lines.js';
import { type Connection, type Host, STALL_SECONDS } from '../../io/net/listener.js';
import type { TcpInputPlan } from './types.js';

/** An unfinished line of up to this size is outside the shared budget: it never waits and is never discarded. */
const SHORT_LINE_BYTES = 64 * 1024;

interface Client extends Connection {
  readonly deframer: Deframer;
  /** The second in which its unfinished line began, or in which it last stopped waiting for us. */
  since: number;
  hasSent: boolean;
  hasClosed: boolean;
}

/**
 * The connected clients, read in turn, and the limits that they share.
 *
 * When long unfinished lines fill `bufferBytes`, their clients are parked, all but one: that one finishes its
 * line, which frees room. Only if that one stalls are lines discarded: its own, and those of others that stalled.
 */
export class Clients implements Host {
  /** Whole lines, for the reader to take. */
  readonly lines: GatheredLines;
  /** Notified when a client has something to read. */
  readonly wakeup = new Wakeup();
  readonly #input: TcpInputPlan;
  readonly #reporter: InputReporter;
  readonly #maxLineBytes: number;
  readonly #all = new Set<Client>();
  readonly #ready = new Set<Client>();
  readonly #parked = new Set<Client>();
  #favoured: Client | undefined;
  #longLineBytes = 0;
  #seconds = 0;
  discardedLines = 0;

  constructor(input: TcpInputPlan, context: InputContext<'reporter' | 'settings' | 'tracksSources'>) {
    this.lines = new GatheredLines(context.tracksSources);
    this.#input = input;
    this.#reporter = context.reporter;
    // A line that there is room for goes on even if it is too long for line stages, which reject and count it.
    this.#maxLineBytes = Math.max(context.settings.maxLineBytes, input.bufferBytes, SHORT_LINE_BYTES);
  }

  accept(connection: Connection): void {
    const { socket, name } = connection;
    const onFault = (fault: string): void => this.#reporter.warn(`from ${name}: ${fault}`, 'framing');
    const deframer = new Deframer(this.lines, this.#input, onFault);
    const client = { ...connection, deframer, since: this.#seconds, hasSent: false, hasClosed: false };
    this.#all.add(client);
    const onClosed = (): void => {
      client.hasClosed = true;
      this.#wake(client);
    };
    socket.on('readable', () => this.#wake(client));
    socket.on('end', onClosed).on('error', onClosed);
  }

  /** Reads once from the client whose turn it is. False when none has anything. */
  readNext(): boolean {
    const [client] = this.#ready;
    if (!client) return false;
    this.#ready.delete(client);
    if (client.hasClosed) this.#remove(client);
    else if (this.#mustWait(client)) this.#parked.add(client);
    else this.#read(client);
    return true;
  }

  /** To be called once a second, but not while the branches hold us up: that is no client's fault. */
  tick(): void {
    this.#seconds += 1;
    if (this.#parked.size === 0 || !this.#favoured || !this.#hasStalled(this.#favoured)) return;
    for (const client of this.#all) {
      if (longBytes(client) === 0 || !this.#hasStalled(client)) continue;
      this.#discard(client, `it is unfinished after ${STALL_SECONDS} s, and others wait for bufferBytes`);
    }
  }

  /** Disconnects everyone, and adds all that was read from them to `lines`. */
  removeAll(): void {
    for (const client of this.#all) this.#remove(client);
  }

  /** Makes room for a connection. A client that rests between lines has not stalled, and keeps its place. */
  evict(limit: string): boolean {
    for (const client of this.#all) {
      if (!this.#hasStalled(client) || (client.hasSent && client.deframer.partialBytes === 0)) continue;
      this.#reporter.warn(`disconnected ${client.name}: it stalled, and ${limit}`, 'evicted');
      this.#remove(client);
      this.wakeup.notify();
      return true;
    }
    return false;
  }

  #wake(client: Client): void {
    if (!this.#all.has(client)) return;
    this.#ready.add(client);
    this.wakeup.notify();
  }

  #mustWait(client: Client): boolean {
    if (longBytes(client) === 0 || this.#longLineBytes < this.#input.bufferBytes) return false;
    if (client.socket.readableLength === 0) return false;
    if (!this.#favoured) {
      this.#favoured = client;
      client.since = this.#seconds;
    }
    return this.#favoured !== client;
  }

  #read(client: Client): void {
    const chunk = client.socket.read() as Buffer | null;
    if (!chunk) return;
    const { deframer } = client;
    const before = longBytes(client);
    const wasBetweenLines = deframer.partialBytes === 0;
    const endedLine = deframer.write(chunk);
    this.lines.attribute(client.name);
    this.#longLineBytes += longBytes(client) - before;
    client.hasSent = true;
    if (endedLine || wasBetweenLines) client.since = this.#seconds;
    if (endedLine && before > 0) this.#freed(client);
    if (deframer.partialBytes > this.#maxLineBytes) {
      this.#discard(client, `it is over ${this.#maxLineBytes} bytes (raise maxLineBytes to take it)`);
    }
  }

  #discard(client: Client, cause: string): void {
    this.#longLineBytes -= longBytes(client);
    client.deframer.discardLine();
    this.discardedLines += 1;
    this.#reporter.droppedLine();
    this.#reporter.warn(`discarded a line from ${client.name}: ${cause}`, 'discarded');
    this.#freed(client);
  }

  #remove(client: Client): void {
    for (const set of [this.#all, this.#ready, this.#parked]) set.delete(client);
    this.#read(client);
    client.close();
    const freedBytes = longBytes(client);
    this.#longLineBytes -= freedBytes;
    client.deframer.end();
    this.lines.attribute(client.name);
    if (freedBytes > 0) this.#freed(client);
  }

  /** The long line of `client` is gone, so those who wait try again. */
  #freed(client: Client): void {
    if (this.#favoured === client) this.#favoured = undefined;
    for (const waiting of this.#parked) {
      waiting.since = this.#seconds;
      this.#wake(waiting);
    }
    this.#parked.clear();
  }

  #hasStalled(client: Client): boolean {
    const waitsForUs = this.#parked.has(client) || (this.#ready.has(client) && client !== this.#favoured);
    return !waitsForUs && this.#seconds - client.since > STALL_SECONDS;
  }
}

function longBytes({ deframer }: Client): number {
  return deframer.partialBytes > SHORT_LINE_BYTES ? deframer.partialBytes : 0;
}

import type { Socket } from 'node:net';
import { Wakeup } from '../../base/wakeup.js';
import { formatAddress } from '../../config/planner/values.js';
import type { InputReporter } from '../../engine/report/reporter.js';
import { ByteBuffer } from '../../io/net/byte-buffer.js';
import { LineJoiner } from './line-joiner.js';
import type { TcpInputPlan } from './types.js';

/** An unfinished line of up to this size is outside the shared budget: it never waits and is never discarded. */
const SHORT_LINE_BYTES = 64 * 1024;
/** A client has stalled when it takes longer than this over a line. */
const STALL_SECONDS = 3;

interface Client {
  readonly socket: Socket;
  readonly name: string;
  readonly joiner: LineJoiner;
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
export class Clients {
  /** Whole lines, for the reader to take. */
  readonly lines = new ByteBuffer(1024 * 1024);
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

  constructor(input: TcpInputPlan, reporter: InputReporter, maxLineBytes: number) {
    this.#input = input;
    this.#reporter = reporter;
    // A line that there is room for goes on even if it is too long for line stages, which reject and count it.
    this.#maxLineBytes = Math.max(maxLineBytes, input.bufferBytes, SHORT_LINE_BYTES);
  }

  accept(socket: Socket): void {
    const name = formatAddress({ host: socket.remoteAddress ?? 'unknown', port: socket.remotePort ?? 0 });
    const { maxConnections } = this.#input;
    if (this.#all.size >= maxConnections && !this.#evictStalled()) {
      this.#reporter.warn(`refused ${name}: maxConnections (${maxConnections}) is reached`, 'refused');
      socket.on('error', () => {}).resetAndDestroy();
      return;
    }
    const joiner = new LineJoiner(this.lines);
    const client = { socket, name, joiner, since: this.#seconds, hasSent: false, hasClosed: false };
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
    const { joiner } = client;
    const before = longBytes(client);
    const wasBetweenLines = joiner.partialBytes === 0;
    const endedLine = joiner.write(chunk);
    this.#longLineBytes += longBytes(client) - before;
    client.hasSent = true;
    if (endedLine || wasBetweenLines) client.since = this.#seconds;
    if (endedLine && before > 0) this.#freed(client);
    if (joiner.partialBytes > this.#maxLineBytes) {
      this.#discard(client, `it is over ${this.#maxLineBytes} bytes (raise maxLineBytes to take it)`);
    }
  }

  #discard(client: Client, cause: string): void {
    this.#longLineBytes -= longBytes(client);
    client.joiner.discardLine();
    this.discardedLines += 1;
    this.#reporter.droppedLine();
    this.#reporter.warn(`discarded a line from ${client.name}: ${cause}`, 'discarded');
    this.#freed(client);
  }

  #remove(client: Client): void {
    for (const set of [this.#all, this.#ready, this.#parked]) set.delete(client);
    this.#read(client);
    client.socket.destroy();
    const freedBytes = longBytes(client);
    this.#longLineBytes -= freedBytes;
    client.joiner.end();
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

  /** Makes room for a connection. A client that rests between lines has not stalled, and keeps its place. */
  #evictStalled(): boolean {
    for (const client of this.#all) {
      if (!this.#hasStalled(client) || (client.hasSent && client.joiner.partialBytes === 0)) continue;
      this.#reporter.warn(
        `disconnected ${client.name}: it stalled, and maxConnections is reached`,
        'evicted',
      );
      this.#remove(client);
      this.wakeup.notify();
      return true;
    }
    return false;
  }
}

function longBytes({ joiner }: Client): number {
  return joiner.partialBytes > SHORT_LINE_BYTES ? joiner.partialBytes : 0;
}

import type { Msg, NatsConnection } from '@nats-io/transport-node';
import { Wakeup } from '../../base/wakeup.js';

const ACK = Buffer.from('+ACK');
const NAK = Buffer.from('-NAK');
const WORKING = Buffer.from('+WPI');

export interface Delivery {
  /** The same for every delivery of one stored message. */
  readonly key: string;
  readonly sequence: number;
  /** Counts the consumer's deliveries, to all its readers. */
  readonly consumerSequence: number;
  readonly isRepeat: boolean;
  /** Where answers go. */
  reply: string;
}

/**
 * The messages that this process holds, and the answers that it owes for them. The answers are not tied to the
 * connection that a message came by, as the client's are, so they outlive a restart of the server.
 */
export class HeldMessages {
  /** Notified when a message arrives, is taken or is acknowledged. */
  readonly wakeup = new Wakeup();
  unreadBytes = 0;
  readonly #unread = new Map<Delivery, Msg>();
  readonly #held = new Map<string, Delivery>();
  #owedAcks: Delivery[] = [];
  #connection: NatsConnection | undefined;

  constructor(private readonly onDelivery: (delivery: Delivery) => void) {}

  /** How many messages are unread, or read and not yet written by every branch. */
  get heldCount(): number {
    return this.#held.size;
  }

  /** How many acknowledgements wait for a connection. */
  get owedCount(): number {
    return this.#owedAcks.length;
  }

  /** Answers go over `connection` from now on. */
  attach(connection: NatsConnection): void {
    this.#connection = connection;
    this.acknowledge(this.#owedAcks.splice(0));
    this.keepAll();
  }

  receive(message: Msg): void {
    const delivery = deliveryOf(message.reply ?? '');
    this.onDelivery(delivery);
    const earlier = this.#held.get(delivery.key);
    if (earlier) {
      earlier.reply = delivery.reply;
      return;
    }
    this.#held.set(delivery.key, delivery);
    this.#unread.set(delivery, message);
    this.unreadBytes += message.data.length;
    this.wakeup.notify();
  }

  /** The unread messages, oldest first. */
  unread(): Iterable<[Delivery, Msg]> {
    return this.#unread;
  }

  markRead(delivery: Delivery, message: Msg): void {
    this.#unread.delete(delivery);
    this.unreadBytes -= message.data.length;
    this.wakeup.notify();
  }

  acknowledge(deliveries: readonly Delivery[]): void {
    for (const delivery of deliveries) {
      this.#held.delete(delivery.key);
      if (!this.#answer(delivery, ACK)) this.#owedAcks.push(delivery);
    }
    this.wakeup.notify();
  }

  /** Keeps all that is held from being delivered again. */
  keepAll(): void {
    for (const delivery of this.#held.values()) this.#answer(delivery, WORKING);
  }

  /** Hands back all that is held, in order, for the next reader. */
  returnAll(): void {
    const held = [...this.#held.values()].sort((a, b) => a.sequence - b.sequence);
    this.#held.clear();
    for (const delivery of held) this.#answer(delivery, NAK);
  }

  #answer({ reply }: Delivery, answer: Buffer): boolean {
    if (!this.#connection || this.#connection.isClosed()) return false;
    this.#connection.publish(reply, answer);
    return true;
  }
}

/** `$JS.ACK.[domain.account.]stream.consumer.deliveries.sequence.consumerSequence.time.pending` */
function deliveryOf(reply: string): Delivery {
  const tokens = reply.split('.');
  const at = tokens.length === 9 ? 5 : 7;
  // The time tells a message from one with the same sequence in an earlier stream of that name.
  const key = `${tokens[at]}.${tokens[at + 2]}`;
  const isRepeat = tokens[at - 1] !== '1';
  return { key, sequence: Number(tokens[at]), consumerSequence: Number(tokens[at + 1]), isRepeat, reply };
}

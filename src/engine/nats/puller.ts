import type { ConsumerConfig } from '@nats-io/jetstream';
import type { Msg, NatsConnection, Subscription } from '@nats-io/transport-node';
import { core } from './client.js';
import { NANOS_PER_MS } from './consumer.js';
import type { Ledger } from './ledger.js';
import { REQUEST_TIMEOUT_MS } from './link.js';

/** Several requests are open at once, so that the server need not wait for the next. */
const MAX_PULLS = 3;
/** A request is sized to bring about this much. */
const PULL = { bytes: 1024 * 1024, messages: 512 };
/** What a request may bring when messages suddenly grow. It must be more than the largest message. */
const MAX_PULL_BYTES = 8 * 1024 * 1024;
const MAX_UNREAD_BYTES = 2 * 1024 * 1024;
const MAX_HELD_MESSAGES = 4096;
const EXPIRES_MS = 2000;

/**
 * Fills the ledger from a pull consumer, over one connection. It speaks JetStream's pull protocol itself, since
 * the client's `consume` can bound either bytes or messages but not both, and prefetches without regard to acks.
 */
export class Puller {
  readonly #connection: NatsConnection;
  readonly #subject: string;
  readonly #config: ConsumerConfig;
  readonly #ledger: Ledger;
  /** Each open request, and the timer that notices if it goes unanswered. */
  readonly #pulls = new Map<Subscription, NodeJS.Timeout>();
  /** The size of recent messages, leaning to the largest. */
  #messageBytes = PULL.bytes / 4;
  #failure: unknown;

  constructor(connection: NatsConnection, stream: string, config: ConsumerConfig, ledger: Ledger) {
    this.#connection = connection;
    this.#subject = `$JS.API.CONSUMER.MSG.NEXT.${stream}.${config.durable_name ?? config.name}`;
    this.#config = config;
    this.#ledger = ledger;
  }

  /** Opens requests while there is room. Throws if one has failed. */
  refill(): void {
    if (this.#failure) throw this.#failure;
    const { unreadBytes, heldCount } = this.#ledger;
    if (unreadBytes >= MAX_UNREAD_BYTES || heldCount >= MAX_HELD_MESSAGES) return;
    while (this.#pulls.size < MAX_PULLS) this.#pull();
  }

  /** Withdraws the requests. What the server had already sent still reaches the ledger. */
  async withdraw(): Promise<void> {
    const open = [...this.#pulls.keys()];
    this.close();
    await Promise.race([Promise.allSettled(open.map((pull) => pull.drain())), this.#connection.closed()]);
  }

  close(): void {
    for (const timer of this.#pulls.values()) clearTimeout(timer);
    this.#pulls.clear();
  }

  #pull(): void {
    const limits = this.#config;
    const wanted = Math.min(Math.ceil(PULL.bytes / this.#messageBytes), PULL.messages);
    const maxBytes = Math.max(MAX_PULL_BYTES, 2 * (this.#connection.info?.max_payload ?? 0));
    const request = {
      batch: Math.min(wanted, limits.max_batch || wanted),
      max_bytes: Math.min(maxBytes, limits.max_bytes || maxBytes),
      expires: Math.min(EXPIRES_MS * NANOS_PER_MS, limits.max_expires || Number.POSITIVE_INFINITY),
    };
    let count = 0;
    const inbox = core().createInbox();
    const pull = this.#connection.subscribe(inbox, {
      callback: (error, message) => {
        if (error || !message.reply) return this.#finish(pull, error ?? failureIn(message, count));
        this.#messageBytes = Math.max(message.data.length, this.#messageBytes / 2, 1);
        this.#ledger.receive(message);
        this.#pulls.get(pull)?.refresh();
        if (++count === request.batch) this.#finish(pull, undefined);
      },
    });
    // A request that a fallen leader held is never answered.
    const onSilence = (): void => this.#finish(pull, new Error('the consumer does not answer'));
    this.#pulls.set(pull, setTimeout(onSilence, EXPIRES_MS + REQUEST_TIMEOUT_MS));
    this.#connection.publish(this.#subject, JSON.stringify(request), { reply: inbox });
  }

  #finish(pull: Subscription, failure: unknown): void {
    clearTimeout(this.#pulls.get(pull));
    if (!this.#pulls.delete(pull)) return;
    pull.unsubscribe();
    this.#failure ??= failure;
    this.#ledger.wakeup.notify();
  }
}

/** A status ends a request: in the ordinary way when it has expired, or is full after `count` messages. */
function failureIn({ headers }: Msg, count: number): Error | undefined {
  const { code, description = '' } = headers ?? {};
  if (code === 404 || code === 408 || (count > 0 && /MaxBytes|Batch Completed/i.test(description)))
    return undefined;
  return new Error(
    code === 503 ? 'the consumer is gone or has no leader' : `the server says "${description}"`,
  );
}

import type { ConsumerConfig } from '@nats-io/jetstream';
import type { Msg, NatsConnection, Subscription } from '@nats-io/transport-node';
import { core } from './client.js';
import { NANOS_PER_MS } from './consumer.js';
import type { HeldMessages } from './held-messages.js';

/** Several requests are open at once, so that the server need not wait for the next. */
const MAX_PULLS = 3;
/** A request is sized to bring about this much. */
const PULL = { bytes: 1024 * 1024, messages: 512 };
/** What a request may bring when messages suddenly grow. It must be more than the largest message. */
const MAX_PULL_BYTES = 8 * 1024 * 1024;
const MAX_UNREAD_BYTES = 2 * 1024 * 1024;
const MAX_HELD_MESSAGES = 4096;
/** Short, because a run that stops waits for its requests to end. */
const EXPIRES_MS = 500;
/** A busy server may drop an expired request without a word, so one that is silent this long has lapsed. */
const LAPSE_MS = 1000;
/** This many rounds of lapses with nothing heard mean that the server or the leader is gone. */
const MAX_LAPSED_ROUNDS = 5;
/** How soon to ask again while other readers take up all of the consumer's `max_waiting`. */
const CROWDED_MS = 100;

/**
 * Takes messages from a pull consumer, over one connection. It speaks JetStream's pull protocol itself, since
 * the client's `consume` can bound either bytes or messages but not both, and prefetches without regard to acks.
 */
export class Puller {
  readonly #subject: string;
  readonly #maxPulls: number;
  /** Each open request, and the timer that notices if it lapses. */
  readonly #pulls = new Map<Subscription, NodeJS.Timeout>();
  /** The latest lapsed requests. They stay subscribed, in case their answer is only late. */
  readonly #lapsed: Subscription[] = [];
  #lapsesInARow = 0;
  /** The size of recent messages, leaning to the largest. */
  #messageBytes = PULL.bytes / 4;
  #failure: unknown;

  constructor(
    private readonly connection: NatsConnection,
    stream: string,
    private readonly config: ConsumerConfig,
    private readonly held: HeldMessages,
  ) {
    this.#subject = `$JS.API.CONSUMER.MSG.NEXT.${stream}.${config.durable_name ?? config.name}`;
    this.#maxPulls = Math.min(MAX_PULLS, config.max_waiting || MAX_PULLS);
  }

  get hasOpenRequests(): boolean {
    return this.#pulls.size > 0;
  }

  /** Opens requests while there is room. Throws if one has failed. */
  refill(): void {
    if (this.#failure) throw this.#failure;
    const { unreadBytes, heldCount } = this.held;
    if (unreadBytes >= MAX_UNREAD_BYTES || heldCount >= MAX_HELD_MESSAGES) return;
    while (this.#pulls.size < this.#maxPulls) this.#pull();
  }

  close(): void {
    for (const timer of this.#pulls.values()) clearTimeout(timer);
    this.#pulls.clear();
  }

  #pull(): void {
    const limits = this.config;
    const wanted = Math.min(Math.ceil(PULL.bytes / this.#messageBytes), PULL.messages);
    const maxBytes = Math.max(MAX_PULL_BYTES, 2 * (this.connection.info?.max_payload ?? 0));
    const request = {
      batch: Math.min(wanted, limits.max_batch || wanted),
      max_bytes: Math.min(maxBytes, limits.max_bytes || maxBytes),
      expires: Math.min(EXPIRES_MS * NANOS_PER_MS, limits.max_expires || Number.POSITIVE_INFINITY),
    };
    let count = 0;
    const inbox = core().createInbox();
    const pull = this.connection.subscribe(inbox, {
      callback: (error, message) => {
        this.#lapsesInARow = 0;
        if (!error && !message.reply && isCrowded(message)) return this.#finishSoon(pull);
        if (error || !message.reply) return this.#finish(pull, error ?? failureIn(message, count));
        this.#messageBytes = Math.max(message.data.length, this.#messageBytes / 2, 1);
        this.held.receive(message);
        this.#pulls.get(pull)?.refresh();
        if (++count === request.batch) this.#finish(pull, undefined);
      },
    });
    this.#pulls.set(
      pull,
      setTimeout(() => this.#lapse(pull), LAPSE_MS),
    );
    this.connection.publish(this.#subject, JSON.stringify(request), { reply: inbox });
  }

  #lapse(pull: Subscription): void {
    this.#pulls.delete(pull);
    const maxLapses = MAX_LAPSED_ROUNDS * this.#maxPulls;
    if (this.#lapsed.push(pull) > maxLapses) this.#lapsed.shift()?.unsubscribe();
    if (++this.#lapsesInARow >= maxLapses) this.#failure ??= new Error('the consumer does not answer');
    this.held.wakeup.notify();
  }

  /** Until then it counts as open, so that no other takes its place. */
  #finishSoon(pull: Subscription): void {
    if (!this.#pulls.has(pull)) return;
    clearTimeout(this.#pulls.get(pull));
    this.#pulls.set(
      pull,
      setTimeout(() => this.#finish(pull, undefined), CROWDED_MS),
    );
  }

  #finish(pull: Subscription, failure: unknown): void {
    clearTimeout(this.#pulls.get(pull));
    this.#pulls.delete(pull);
    pull.unsubscribe();
    this.#failure ??= failure;
    this.held.wakeup.notify();
  }
}

function isCrowded({ headers }: Msg): boolean {
  return /MaxWaiting/i.test(headers?.description ?? '');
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

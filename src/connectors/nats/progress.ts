import type { ConsumerInfo, StreamInfo } from '@nats-io/jetstream';
import type { Reporter } from '../../engine/report/reporter.js';
import type { Delivery } from './held-messages.js';
import { covers, filtersOf } from './subjects.js';

/** A server that restarts recalls a consumer's creation as a little later, and after a crash finds it behind. */
const SAME_CREATION_MS = { behind: 50, otherwise: 1000 };
const REMEDY = "raise the stream's limits, or add readers";

/** How far a consumer has come, with all its readers. */
export interface Position {
  created: string;
  /** Its newest message, or the last that it passed over. */
  streamSequence: number;
  /** How many deliveries it had made by then, and the repeats since. */
  consumerSequence: number;
}

/**
 * Follows a consumer, to tell what the server does not: that it missed messages, or started over. Each message
 * takes one delivery at least, so if the stream's sequence gains on the consumer's, messages were passed over.
 */
export class Progress {
  #lastConsumerSequence = 0;
  /** Whether the consumer is to get every message. If not, a gap may be other subjects'. */
  #takesAll = false;
  #missedCount = 0;
  #reports = 0;

  constructor(
    private readonly reporter: Reporter,
    public position: Position | undefined,
  ) {}

  /** On a new connection, before anything is read. `stream` is missing for a user who may not ask. */
  begin(consumer: ConsumerInfo, stream: StreamInfo | undefined, isNew: boolean): void {
    this.#takesAll = takesAll(consumer, stream);
    const goneCount = (stream?.state.first_seq ?? 0) - 1;
    if (isNew && !this.position && goneCount > 0) {
      const cause = `the stream has discarded the ${goneCount} before it`;
      this.reporter.warn(`the new consumer starts at message ${goneCount + 1}: ${cause}`, 'missed');
    }
    this.#compare(consumer, isNew);
    // After an election, the consumer may be a little behind where it was.
    const { consumerSequence, streamSequence } = positionOf(consumer);
    const reported = Math.max(this.position?.streamSequence ?? 0, streamSequence);
    this.position = { ...positionOf(consumer), streamSequence: reported };
    this.#lastConsumerSequence = consumerSequence;
    if (stream) this.#checkOldest(stream);
  }

  /** Now and then. `stream` must have been asked for first. */
  check(consumer: ConsumerInfo, stream: StreamInfo | undefined): void {
    this.#compare(consumer, false);
    // With nothing pending on its subject, a consumer is not behind, whatever its sequence says.
    if (stream && !this.#takesAll && consumer.num_pending > 0) this.#checkOldest(stream);
  }

  see({ sequence, consumerSequence, isRepeat }: Delivery): void {
    const { position } = this;
    if (!position || consumerSequence <= this.#lastConsumerSequence) return;
    if (isRepeat || sequence <= position.streamSequence) position.consumerSequence += 1;
    else this.#advance(position, sequence, consumerSequence);
    this.#lastConsumerSequence = consumerSequence;
  }

  sayTotal(): void {
    if (this.#reports > 1)
      this.reporter.warn(`messages discarded unread in all: ${this.#missedCount}`, 'total');
  }

  #compare(consumer: ConsumerInfo, isNew: boolean): void {
    const [known, now] = [this.position, positionOf(consumer)];
    if (!known) return;
    if (isNew || isAnother(known, now)) {
      const effect = 'it starts over, so lines that are still in the stream come again';
      this.reporter.warn(`consumer "${consumer.name}" was deleted and has been made anew; ${effect}`, 'anew');
      this.position = now;
      this.#lastConsumerSequence = now.consumerSequence;
    } else if (
      now.consumerSequence >= this.#lastConsumerSequence &&
      now.streamSequence > known.streamSequence
    ) {
      this.#advance(known, now.streamSequence, now.consumerSequence);
    }
  }

  /** Whether the stream has discarded messages that the consumer has not come to. */
  #checkOldest({ state, config }: StreamInfo): void {
    const { position } = this;
    const last = state.first_seq - 1;
    if (!position || last <= position.streamSequence) return;
    if (this.#takesAll) {
      this.#advance(position, last, position.consumerSequence);
    } else if (config.retention === 'limits') {
      const what = `messages ${position.streamSequence + 1} to ${last} before the consumer came to them`;
      this.reporter.warn(`the stream discarded ${what}; any on its subject are lost: ${REMEDY}`, 'missed');
      position.streamSequence = last;
    }
  }

  #advance(position: Position, streamSequence: number, consumerSequence: number): void {
    const count = streamSequence - position.streamSequence - (consumerSequence - position.consumerSequence);
    if (count > 0 && this.#takesAll) {
      this.#missedCount += count;
      this.#reports += 1;
      const what = `${count} of the messages after number ${position.streamSequence}`;
      this.reporter.warn(`the stream discarded ${what} before they were read; ${REMEDY}`, 'missed');
    }
    position.streamSequence = streamSequence;
    position.consumerSequence = this.#lastConsumerSequence = consumerSequence;
  }
}

function positionOf({ created, delivered }: ConsumerInfo): Position {
  return { created, streamSequence: delivered.stream_seq, consumerSequence: delivered.consumer_seq };
}

function isAnother(known: Position, now: Position): boolean {
  const slackMs = SAME_CREATION_MS[now.consumerSequence < known.consumerSequence ? 'behind' : 'otherwise'];
  return Date.parse(now.created) - Date.parse(known.created) > slackMs;
}

function takesAll({ config }: ConsumerInfo, stream: StreamInfo | undefined): boolean {
  if (config.deliver_policy === 'last_per_subject' || config.deliver_policy === 'by_start_time') return false;
  // A stream that copies others has their subjects too.
  const { subjects = ['>'], sources } = stream?.config ?? {};
  const filters = filtersOf(config);
  return (sources?.length ? ['>'] : subjects).every((each) => filters.some((filter) => covers(filter, each)));
}

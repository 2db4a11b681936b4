import type { StreamInfo } from '@nats-io/jetstream';
import type { Reporter } from '../../engine/report/reporter.js';
import { CHECK_MS, type Link } from './link.js';
import { covers, filtersOf } from './subjects.js';
import type { NatsSinkPlan } from './types.js';

/** Looks whether a stream keeps what a sink stores, since it also acknowledges what it discards at once. */
export class RetentionWatch {
  /** The first message that was stored since the last look. */
  #oldest: number | undefined;
  #timer: NodeJS.Timeout | undefined;
  #looking: Promise<void> | undefined;
  /** How many consumers there were when one of them was last seen to want the subject. */
  #consumerCount: number | undefined;

  constructor(
    private readonly link: Link,
    private readonly stage: NatsSinkPlan,
    private readonly reporter: Reporter,
  ) {}

  stored(sequence: number): void {
    this.#oldest ??= sequence;
    this.#timer ??= setTimeout(() => void this.look(), this.#looking ? CHECK_MS : 0);
  }

  /** Never rejects: a connection that fails is the publisher's to notice. */
  async look(): Promise<void> {
    const [oldest, earlier] = [this.#oldest, this.#looking];
    this.close();
    if (oldest !== undefined) this.#looking = this.#lookFor(oldest).catch(() => undefined);
    await Promise.all([earlier, this.#looking]);
  }

  close(): void {
    clearTimeout(this.#timer);
    this.#oldest = this.#timer = undefined;
  }

  async #lookFor(sequence: number): Promise<void> {
    const stream = await (await this.link.manager()).streams.info(this.stage.server.stream);
    const { name, retention } = stream.config;
    if (retention === 'interest' && !(await this.#isWanted(stream))) {
      const cause = `it has interest retention, and no consumer for "${this.stage.subject}"; start a reader first`;
      this.reporter.warn(`stream "${name}" discards the lines as they come: ${cause}`, 'retention');
    } else if (stream.state.first_seq > sequence && (retention === 'limits' || isFull(stream))) {
      const remedy =
        'unless a reader got them first, they are lost: raise its max_bytes, max_msgs or max_age';
      this.reporter.warn(`stream "${name}" discards lines within seconds; ${remedy}`, 'retention');
    }
  }

  async #isWanted({ config, state }: StreamInfo): Promise<boolean> {
    if (state.consumer_count === 0) return false;
    if (state.consumer_count === this.#consumerCount) return true;
    // Set first, so that a user who may not list them is refused only once.
    this.#consumerCount = state.consumer_count;
    for await (const consumer of (await this.link.manager()).consumers.list(config.name)) {
      if (filtersOf(consumer.config).some((filter) => covers(filter, this.stage.subject))) return true;
    }
    this.#consumerCount = undefined;
    return false;
  }
}

/** A stream that also removes what was acknowledged can have lost messages only if it is about full. */
function isFull({ config, state }: StreamInfo): boolean {
  if (config.discard === 'new') return false;
  return state.messages === config.max_msgs || (config.max_bytes > 0 && state.bytes > config.max_bytes / 2);
}

import type { JetStreamManager, StreamInfo } from '@nats-io/jetstream';
import { PermanentError } from '../../io/net/retrying-sink.js';
import { API, apiCodeOf } from './errors.js';
import { HEADER_BYTES } from './format.js';
import type { Link } from './link.js';
import type { NatsSinkPlan } from './types.js';

/** Creates the sink's stream if it is missing. Returns how many bytes of lines one message may hold. */
export async function prepareStream(link: Link, stage: NatsSinkPlan, sinks: NatsSinkPlan[]): Promise<number> {
  const manager = await link.manager();
  const { config } = await findOrCreate(manager, stage, sinks);
  const subjects = config.subjects ?? [];
  if (!subjects.some((pattern) => covers(pattern, stage.subject))) {
    throw new PermanentError(
      `the stream exists, but does not cover the subject "${stage.subject}": its subjects are ` +
        `${JSON.stringify(subjects)}; use one of those, or add the subject to the stream`,
    );
  }
  const limits = [link.connection.info?.max_payload ?? 0, config.max_msg_size].filter((bytes) => bytes > 0);
  const limitBytes = Math.min(...limits) - HEADER_BYTES;
  if (limitBytes > 0) return limitBytes;
  throw new PermanentError(`max_payload and max_msg_size must be over ${HEADER_BYTES} bytes`);
}

/** Whether `subject` matches `pattern`, in which `*` stands for one token and `>` for all the rest. */
export function covers(pattern: string, subject: string): boolean {
  const wanted = pattern.split('.');
  const tokens = subject.split('.');
  const fits = wanted.at(-1) === '>' ? tokens.length >= wanted.length : tokens.length === wanted.length;
  return fits && wanted.every((token, index) => token === '*' || token === '>' || token === tokens[index]);
}

async function findOrCreate(
  manager: JetStreamManager,
  stage: NatsSinkPlan,
  sinks: NatsSinkPlan[],
): Promise<StreamInfo> {
  const { stream, replicas, url } = stage.server;
  try {
    return await manager.streams.info(stream);
  } catch (error) {
    if (apiCodeOf(error) !== API.streamNotFound) throw error;
  }
  // Whichever sink comes first creates the stream for all that share it.
  const siblings = sinks.flatMap((other) =>
    other.server.stream === stream && other.server.url.some((each) => url.includes(each))
      ? [other.subject]
      : [],
  );
  return manager.streams.add({ name: stream, subjects: [...new Set(siblings)], num_replicas: replicas });
}

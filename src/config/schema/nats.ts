import * as v from 'valibot';
import { NUMBERS } from '../limits.js';
import type { InputsByKey, NatsConnection, StagesByKey } from '../types.js';
import type { Fields, Optional, Schema } from './fields.js';

type ConnectionEntries = { stream: Schema<string> } & {
  [Key in Exclude<keyof NatsConnection, 'stream'>]: Optional<NonNullable<NatsConnection[Key]>>;
};

export function natsSinkSchema(f: Fields): Schema<StagesByKey['nats']['nats']> {
  const subject = word(/^[^\s.*>]+(\.[^\s.*>]+)*$/, 'a subject such as "logs.app", without wildcards');
  return f.object({ ...connection(f), subject: f.required(subject, 'The subject to publish on.') });
}

export function natsInputSchema(f: Fields): Schema<InputsByKey['nats']['nats']> {
  const subject = word(/^[^\s.]+(\.[^\s.]+)*$/, 'a subject such as "logs.app" or "logs.>"');
  return f.object({
    ...connection(f),
    consumer: f.required(name(), 'The durable consumer. Runs that use the same name share the work.'),
    subject: f.optional(subject, 'Read only the messages on this subject.'),
    ackWaitSeconds: f.seconds(NUMBERS.ackWaitSeconds, "When a dead run's messages go to another run."),
  });
}

function connection(f: Fields): ConnectionEntries {
  const pemFiles = f.object({
    ca: f.optional(f.path(), 'A PEM file of the authorities to trust. Default: NATS_CA.'),
    cert: f.optional(f.path(), "A PEM file of the client's certificate. Default: NATS_CERT."),
    key: f.optional(f.path(), "A PEM file of the client's key. Default: NATS_KEY."),
  });
  return {
    url: f.optional(f.oneOrMore(f.text('a URL'), 'a URL'), 'The server or servers. Default: NATS_URL.'),
    stream: f.required(name(), 'The JetStream stream.'),
    token: f.optional(f.text('a string'), 'Default: NATS_TOKEN.'),
    user: f.optional(f.text('a string'), 'Default: NATS_USER.'),
    password: f.optional(f.text('a string'), 'Default: NATS_PASSWORD.'),
    credentials: f.optional(f.path(), 'A .creds file. Default: NATS_CREDS.'),
    tls: f.optional(
      v.union([v.boolean(), pemFiles], 'true, or an object with ca, cert and key'),
      'Require TLS.',
    ),
    replicas: f.count(NUMBERS.replicas, 'Replicas of the stream, if it has to be created.'),
  };
}

function name(): Schema<string> {
  return word(/^[^\s.*>/\\\0]{1,255}$/, 'a name without white space or any of . * > / \\');
}

function word(pattern: RegExp, expected: string): Schema<string> {
  return v.pipe(v.string(expected), v.regex(pattern, expected));
}

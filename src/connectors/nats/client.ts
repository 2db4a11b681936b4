// The official clients, loaded when a run first needs them.
import { lazy } from '../../base/lazy.js';

type Core = typeof import('@nats-io/transport-node');
type JetStream = typeof import('@nats-io/jetstream');

let loadedCore: Core | undefined;

export function core(): Core {
  loadedCore ??= lazy<Core>('@nats-io/transport-node');
  return loadedCore;
}

export function jetstream(): JetStream {
  return lazy<JetStream>('@nats-io/jetstream');
}

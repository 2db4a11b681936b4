// The keys of the inputs that clients connect to.
import type { Fields, Keys } from '../../config/fields.js';
import { NUMBERS } from '../../config/limits.js';
import type { Site } from '../../config/place.js';
import type { Address } from '../../config/plan.js';
import { planAddress } from '../../config/planner/values.js';
import { planTls, type TlsFiles, tlsKey } from './tls.js';

export interface ListenerKeys {
  maxConnections?: number;
  bufferBytes?: number;
  tls?: boolean | TlsFiles;
}

export interface ListenerPlan {
  address: Address;
  maxConnections: number;
  bufferBytes: number;
  tls: TlsFiles | undefined;
}

const CONNECTIONS = { min: 1, max: 1_000_000, default: 1024 };

/** `buffered` is what `bufferBytes` holds. */
export function listenerKeys(f: Fields, buffered: string): Keys<ListenerKeys> {
  return {
    maxConnections: f.count(CONNECTIONS, 'How many clients may be connected at once.'),
    bufferBytes: f.count(NUMBERS.inputBufferBytes, `Memory for all clients' ${buffered}.`),
    tls: tlsKey(f, 'Speak TLS with this cert and key. With ca, clients need a certificate from it.'),
  };
}

/** The address is under `key`. */
export function planListener<Key extends string>(
  key: Key,
  written: ListenerKeys & Record<Key, string | number>,
  site: Site,
): ListenerPlan {
  return {
    address: planAddress(written[key], site.at(key), 0),
    maxConnections: written.maxConnections ?? CONNECTIONS.default,
    bufferBytes: written.bufferBytes ?? NUMBERS.inputBufferBytes.default,
    tls: planTls(written.tls, site.at('tls'), 'server'),
  };
}

export function describeTls({ tls }: ListenerPlan): string | undefined {
  return tls && (tls.ca ? 'TLS with client certificates' : 'TLS');
}

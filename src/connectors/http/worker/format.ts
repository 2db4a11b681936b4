// What each value of `as` provides.
import type { Kernels } from '../../../workers/kernels/kernels.js';
import type { Mapping } from '../types.js';

export interface Format {
  contentType: string;
  createEncoder(mapping: Mapping, kernels: Kernels): Encoder;
  /** What a 2xx or a 400 says of single lines. Without word, a 2xx took them all, and a 400 has to be split. */
  readReply?(reply: Reply, sent: Sent): Refusal | undefined;
}

/** Makes one record of each line. The parts of the body are valid until the thread's kernels are used again. */
export type Encoder = (
  lines: Buffer,
  provenance: Provenance,
) => { parts: Uint8Array[]; advice?: string | undefined };

export interface Provenance {
  /** When the lines were gathered. Each is a nanosecond after the one before, and keeps that time if it is sent again. */
  firstNs: bigint;
  /** One for each line, if a template reads them. */
  sources: (string | undefined)[];
}

export type Encoded = { body: Uint8Array; advice?: string | undefined };
export type Reply = { status: number; body: Buffer; retryAfterMs: number };
export type Sent = {
  lines: Buffer;
  lineCount: number;
  provenance: Provenance;
  mapping: Mapping;
  kernels: Kernels;
};

/** The lines that it does not name are stored. */
export interface Refusal {
  /** In the receiver's words. With no line refused, it is a warning. */
  cause: string;
  /** Ascending indexes of lines. */
  rejected?: number[];
  retried?: number[];
  /** So many were rejected, and nobody knows which. */
  unnamedCount?: number;
  /** Some lines failed, and the reply makes no sense. */
  isUnreadable?: boolean;
}

export function allLines({ lineCount }: Sent): number[] {
  return Array.from({ length: lineCount }, (_, index) => index);
}

/** Nothing for a body that is not JSON. */
export function parseReply<Body>({ body }: Reply): Body | undefined {
  try {
    return JSON.parse(body.toString()) as Body;
  } catch {
    return undefined;
  }
}

// What a request is refused for before its body is read.

import type { IncomingMessage } from 'node:http';
import { lazy } from '../../../base/lazy.js';
import type { HttpInputPlan } from '../types.js';

/** Its message goes to the client and to stderr, so it quotes nothing of the request. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly headers: Record<string, string> = {},
  ) {
    super(message);
  }
}

export function tooLarge(maxBodyBytes: number): Refusal {
  return new Refusal(
    413,
    `the body is over maxBodyBytes (${maxBodyBytes}); send less at a time, or raise that`,
  );
}

export function unavailable(cause: string): Refusal {
  return new Refusal(503, cause, { 'retry-after': '1' });
}

export function checkHead(request: IncomingMessage, { token, maxBodyBytes }: HttpInputPlan): void {
  const { authorization = '', 'content-length': length } = request.headers;
  if (token !== undefined && !isEqual(/^bearer +(.*)/i.exec(authorization)?.[1] ?? '', token)) {
    throw new Refusal(401, 'the header "Authorization: Bearer TOKEN" is missing or wrong', {
      'www-authenticate': 'Bearer',
    });
  }
  if (request.method !== 'POST') throw new Refusal(405, 'send lines with POST', { allow: 'POST' });
  const isPacked = saysGzip(request);
  if (Number(length) > (isPacked ? maxPackedBytes(maxBodyBytes) : maxBodyBytes)) throw tooLarge(maxBodyBytes);
}

export function saysGzip({ headers }: IncomingMessage): boolean {
  const coding = headers['content-encoding'] ?? '';
  if (/^(?:x-)?gzip$/i.test(coding)) return true;
  if (/^(?:identity)?$/i.test(coding)) return false;
  throw new Refusal(415, 'send the body plain, or with "Content-Encoding: gzip"', {
    'accept-encoding': 'gzip',
  });
}

/** gzip makes a little more of what it cannot shrink. */
export function maxPackedBytes(unpackedBytes: number): number {
  return unpackedBytes * 1.01 + 1024;
}

/** Compares digests, so that the time tells neither the token's length nor how much of it is right. */
function isEqual(given: string, token: string): boolean {
  const { createHash, timingSafeEqual } = lazy<typeof import('node:crypto')>('node:crypto');
  const digestOf = (text: string): Buffer => createHash('sha256').update(text).digest();
  return timingSafeEqual(digestOf(given), digestOf(token));
}

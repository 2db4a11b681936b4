import { Zone } from './zone.js';

/** Whole seconds since 1970, and the digits after the point as they were written. */
export type Time = { epochSeconds: number; fraction: string };

export const MONTHS: readonly string[] =
  'January February March April May June July August September October November December'.split(' ');

const ISO =
  /^(\d{4})-(\d\d)-(\d\d)(?:[Tt ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?([Zz]|UTC|GMT|[+-][\d:]+)?)?$/;
const ISO_BASIC = /^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)(?:[.,](\d+))?(Z|[+-]\d+)?$/;
const ACCESS_LOG = /^\[?(\d\d?)\/(\w{3})\/(\d{4}):(\d\d):(\d\d):(\d\d)(?:\.(\d+))?(?: ([+-][\d:]+))?\]?$/;
const SYSLOG = /^(\w{3}) {1,2}(\d\d?) (\d\d):(\d\d):(\d\d)(?:\.(\d+))?$/;
/** Nine digits reach back to 1973. A shorter number is more likely a date or a duration. */
const EPOCH = /^([1-9]\d{8,18})(?:\.(\d+))?$/;
const EXPONENTIAL = /^[1-9](?:\.\d+)?[eE]\+?\d\d?$/;
const OFFSET = /^([+-])([01]\d|2[0-3])(?::?([0-5]\d))?$/;
/** A sender's clock, or its zone, may be ahead of ours by this much without its line being a year old. */
const AHEAD_SECONDS = 86_400;

/** Year, month, day, hour, minute, second, fraction and offset, as they were matched. */
export type TimeParts = readonly (string | number | undefined)[];

/**
 * Reads ISO 8601, the times of access logs and syslog, and seconds, ms, µs or ns since 1970.
 * `zone` is for a time that names no offset.
 */
export function readTime(text: string, zone: Zone = Zone.UTC, nowMs?: number): Time | undefined {
  let found = ISO.exec(text);
  if (found) return timeOf(found.slice(1), zone);
  found = EPOCH.exec(EXPONENTIAL.test(text) ? String(Number(text)) : text);
  if (found) {
    const [, digits = '', fraction = ''] = found;
    const secondDigits = digits.length - Math.floor((digits.length - 9) / 3) * 3;
    return { epochSeconds: +digits.slice(0, secondDigits), fraction: digits.slice(secondDigits) + fraction };
  }
  found = ACCESS_LOG.exec(text);
  if (found) return timeOf([found[3], monthOf(found[2]), found[1], ...found.slice(4)], zone);
  found = SYSLOG.exec(text);
  if (found) return latestTimeOf([monthOf(found[1]), ...found.slice(2)], zone, nowMs ?? Date.now());
  found = ISO_BASIC.exec(text);
  return found ? timeOf(found.slice(1), zone) : undefined;
}

/** Nothing for a day or a time of day that does not exist. */
export function timeOf(parts: TimeParts, zone: Zone): Time | undefined {
  const [year = 0, month = 0, day = 0, hour = 0, minute = 0, second = 0, fraction = '', offset] = parts;
  if (+year < 100 || +month < 1 || +month > 12 || +hour > 23 || +minute > 59 || +second > 60)
    return undefined;
  const dayMs = Date.UTC(+year, +month - 1, +day);
  if (+day < 1 || (+day > 28 && dayMs >= Date.UTC(+year, +month, 1))) return undefined;
  const clockSeconds = dayMs / 1000 + +hour * 3600 + +minute * 60 + +second;
  const epochSeconds =
    offset === undefined ? zone.epochSecondsOf(clockSeconds) : clockSeconds - offsetSeconds(String(offset));
  return Number.isNaN(epochSeconds) ? undefined : { epochSeconds, fraction: String(fraction) };
}

export function timeAt(epochMs: number): Time {
  return { epochSeconds: Math.floor(epochMs / 1000), fraction: String(epochMs % 1000).padStart(3, '0') };
}

/** For parts that lack the year. February 29 may lie eight years back. */
export function latestTimeOf(parts: TimeParts, zone: Zone, nowMs: number): Time | undefined {
  const limitSeconds = nowMs / 1000 + AHEAD_SECONDS;
  const lastYear = new Date(limitSeconds * 1000).getUTCFullYear();
  for (let year = lastYear; year >= lastYear - 8; year--) {
    const time = timeOf([year, ...parts], zone);
    if (time && time.epochSeconds <= limitSeconds) return time;
  }
  return undefined;
}

function monthOf(name = ''): number {
  return MONTHS.findIndex((month) => month.startsWith(name)) + 1;
}

function offsetSeconds(text: string): number {
  if (text[0] !== '+' && text[0] !== '-') return 0;
  const [, sign, hours, minutes = 0] = OFFSET.exec(text) ?? [];
  return (sign === '-' ? -1 : 1) * (Number(hours) * 3600 + +minutes * 60);
}

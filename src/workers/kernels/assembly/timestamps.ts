// Times as nanoseconds since 1970. Only the common forms are read; base/time/read.ts defines them all.
import { QUOTE } from './json/strings';

const NS_PER_SECOND: u64 = 1_000_000_000;
const ZERO: u32 = 0x30;
const DASH: u32 = 0x2d;
const PLUS: u32 = 0x2b;
const POINT: u32 = 0x2e;
const COLON: u32 = 0x3a;
/** What `twoDigits` gives for anything else. It fails every test of a range. */
const NO_NUMBER: u32 = 1_000_000;

/** Takes a JSON value. Returns 0 if it is left to the twin. */
export function readTimestamp(start: usize, end: usize): u64 {
  return load<u8>(start) === QUOTE ? readIso(start + 1, end - 1) : readEpoch(start, end);
}

/** Seconds, ms, µs or ns, from 2001 to 2255. */
function readEpoch(start: usize, end: usize): u64 {
  let value: u64 = 0;
  let digits: u32 = 0;
  let wholeDigits: u32 = 0;
  for (let at = start; at < end; at++) {
    if (load<u8>(at) === POINT) wholeDigits = digits;
    else if (digitAt(at) > 9 || ++digits > 19) return 0;
    else value = value * 10 + digitAt(at);
  }
  if (wholeDigits === 0) wholeDigits = digits;
  if (wholeDigits < 10 || wholeDigits % 3 !== 1 || digitAt(start) === 9) return 0;
  for (; digits < 19; digits++) value *= 10;
  return value;
}

function readIso(start: usize, end: usize): u64 {
  if (end - start < 19 || load<u8>(start, 4) !== DASH || load<u8>(start, 7) !== DASH) return 0;
  if (load<u8>(start, 10) !== 0x54 && load<u8>(start, 10) !== 0x20) return 0;
  if (load<u8>(start, 13) !== COLON || load<u8>(start, 16) !== COLON) return 0;
  const year = twoDigits(start) * 100 + twoDigits(start + 2);
  const month = twoDigits(start + 5);
  const day = twoDigits(start + 8);
  const hour = twoDigits(start + 11);
  const minute = twoDigits(start + 14);
  const second = twoDigits(start + 17);
  if (year < 1971 || year > 2099 || month - 1 > 11 || hour > 23 || minute > 59 || second > 60) return 0;
  const monthDays: u32 = month === 2 ? 28 + <u32>(year % 4 === 0) : 30 + ((month + (month >> 3)) & 1);
  if (day - 1 >= monthDays) return 0;

  let at = start + 19;
  let nanos: u32 = 0;
  if (load<u8>(at) === POINT || load<u8>(at) === 0x2c) {
    if (digitAt(++at) > 9) return 0;
    for (let weight: u32 = 100_000_000; digitAt(at) < 10; weight /= 10) nanos += digitAt(at++) * weight;
  }
  let seconds = <i64>daysOf(year, month, day) * 86_400 + hour * 3600 + minute * 60 + second;
  const sign = <u32>load<u8>(at);
  if (sign === PLUS || sign === DASH) {
    const hasColon = load<u8>(at, 3) === COLON;
    const hours = twoDigits(at + 1);
    const minutes = twoDigits(at + (hasColon ? 4 : 3));
    if (end - at !== (hasColon ? 6 : 5) || hours > 23 || minutes > 59) return 0;
    seconds += <i64>(hours * 3600 + minutes * 60) * (sign === PLUS ? -1 : 1);
  } else if (at + <usize>(sign === 0x5a) !== end) return 0;
  return <u64>seconds * NS_PER_SECOND + nanos;
}

/** Since 1970. Years are taken to start in March, and up to 2099 every fourth one ends with a leap day. */
@inline
function daysOf(year: u32, month: u32, day: u32): u32 {
  const years = year - 1968 - <u32>(month < 3);
  return years * 365 + (years >> 2) + (153 * ((month + 9) % 12) + 2) / 5 + day - 672;
}

@inline
function digitAt(at: usize): u32 {
  return <u32>load<u8>(at) - ZERO;
}

@inline
function twoDigits(at: usize): u32 {
  return digitAt(at) < 10 && digitAt(at + 1) < 10 ? digitAt(at) * 10 + digitAt(at + 1) : NO_NUMBER;
}

/** For a time after the first second of 1970. Returns the end. */
export function writeTimestamp(to: usize, ns: u64): usize {
  const seconds = ns / NS_PER_SECOND;
  let end = to + 10;
  for (let limit = NS_PER_SECOND; limit > seconds; limit /= 10) end--;
  if (seconds >= NS_PER_SECOND) store<u8>(to, ZERO + <u32>(seconds / NS_PER_SECOND));
  writeDigits(max(to, end - 9), end, <u32>(seconds % NS_PER_SECOND));
  writeDigits(end, end + 9, <u32>(ns - seconds * NS_PER_SECOND));
  return end + 9;
}

@inline
function writeDigits(start: usize, end: usize, value: u32): void {
  for (let at = end, rest = value; at > start; rest /= 10) store<u8>(--at, ZERO + (rest % 10));
}

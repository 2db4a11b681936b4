// Access logs. A user name with a space in it is left to the twin.
import { copy } from '../bytes';
import { digitsEnd } from '../json/numbers';
import { BACKSLASH, QUOTE, nextStop } from '../json/strings';
import { Field } from '../json/tables';
import { member, setNumber, setPlainText, setSmallNumber, setSpareText, setText, spare } from './record';
import {
  CLOSE_BRACKET,
  COLON,
  DASH,
  OPEN_BRACKET,
  POINT,
  SPACE,
  byteAt,
  closeOfQuote,
  findByte,
  hasPair,
  isBreak,
  isDash,
  isDigit,
  skipSpaces,
  wordEnd,
} from './text';

const enum Name {
  Vhost,
  Ip,
  Ident,
  User,
  Time,
  Method,
  Path,
  Protocol,
  Request,
  Status,
  Bytes,
  Referer,
  Agent,
  Extra,
}

const MAX_TIME_BYTES: usize = 64;
/** ` HTTP/`, as a little-endian load sees it. */
const PROTOCOL_START: u64 = 0x2f5054544820;

export function scanCombined(start: usize, end: usize): bool {
  const time = scanClient(start) + 2;
  if (time === 2) return false;
  const timeEnd = findByte(time, end, CLOSE_BRACKET);
  if (timeEnd === end || timeEnd - time - 1 >= MAX_TIME_BYTES || !hasPair(timeEnd + 1, SPACE, QUOTE)) return false;
  setText(member(Name.Time), time, timeEnd);

  const requestEnd = closeOfQuote(timeEnd + 2, end);
  if (requestEnd === 0 || byteAt(requestEnd + 1) !== SPACE) return false;
  scanRequest(timeEnd + 3, requestEnd);

  const status = requestEnd + 2;
  const hasStatus = byteAt(status) !== DASH;
  const bytes = status + (hasStatus ? 4 : 2);
  if (byteAt(bytes - 1) !== SPACE || (hasStatus && digitsEnd(status) !== bytes - 1)) return false;
  if (hasStatus) setNumber(member(Name.Status), status, bytes - 1);

  let at = digitsEnd(bytes);
  if (at > bytes) setNumber(member(Name.Bytes), bytes, at);
  else if (byteAt(at++) === DASH) setSmallNumber(member(Name.Bytes), 0);
  else return false;

  at = scanHeaders(at, end);
  if (!isBreak(at, end)) return false;
  at = skipSpaces(at);
  if (at < end) setText(member(Name.Extra), at, end);
  return true;
}

/** Returns where the ` [` before the time is, or 0. */
@inline
function scanClient(start: usize): usize {
  let ip = start;
  let ident = afterWord(ip);
  let user: usize = ident === 0 ? 0 : afterWord(ident);
  let next: usize = user === 0 ? 0 : afterWord(user);
  if (next === 0) return 0;
  if (byteAt(next) !== OPEN_BRACKET) {
    if (isDash(ident, user - 1) || !hasPort(ip, ident - 1)) return 0;
    setText(member(Name.Vhost), ip, ident - 1);
    ip = ident;
    ident = user;
    user = next;
    next = afterWord(user);
    if (next === 0 || byteAt(next) !== OPEN_BRACKET) return 0;
  }
  setText(member(Name.Ip), ip, ident - 1);
  if (isName(ident, user - 1)) setText(member(Name.Ident), ident, user - 1);
  if (isName(user, next - 1)) setText(member(Name.User), user, next - 1);
  return next - 1;
}

/** After `\S+` and a space, or 0. */
@inline
function afterWord(start: usize): usize {
  if (hasPair(start, DASH, SPACE)) return start + 2;
  const end = wordEnd(start);
  return end > start && byteAt(end) === SPACE ? end + 1 : 0;
}

function hasPort(start: usize, end: usize): bool {
  let port = end;
  while (port > start && isDigit(port - 1)) port--;
  return port < end && port > start + 1 && byteAt(port - 1) === COLON;
}

@inline
function isName(start: usize, end: usize): bool {
  return !isDash(start, end) && !(end === start + 2 && hasPair(start, QUOTE, QUOTE));
}

/** No escape is part of a method or a protocol, or stands for a space, so the request splits as it is written. */
@inline
function scanRequest(start: usize, end: usize): void {
  let methodEnd = start + capitals(start);
  if (methodEnd > start && byteAt(methodEnd) !== SPACE) while (isMethodByte(byteAt(methodEnd))) methodEnd++;
  const path = methodEnd + 1;
  if (methodEnd > start && byteAt(methodEnd) === SPACE && path < end) {
    let version = end - 3;
    if (!isUsualVersion(version)) {
      version = end;
      while (isDigit(version - 1) || byteAt(version - 1) === POINT) version--;
    }
    const pathEnd = version - 6;
    const hasProtocol = version < end && pathEnd > path && load<u64>(version - 8) >> 16 === PROTOCOL_START;
    if (hasProtocol || wordEnd(path) >= end) {
      setPlainText(member(Name.Method), start, methodEnd);
      setQuoted(member(Name.Path), path, hasProtocol ? pathEnd : end);
      if (hasProtocol) setPlainText(member(Name.Protocol), pathEnd + 1, end);
      return;
    }
  }
  if (!isDash(start, end)) setQuoted(member(Name.Request), start, end);
}

@inline
function isMethodByte(byte: u32): bool {
  return byte - 0x41 < 26 || byte === DASH || byte === 0x5f;
}

/** How many of the next 16 bytes are capitals, in a row. The sum moves just those to the 26 lowest values. */
@inline
function capitals(at: usize): usize {
  const moved = i8x16.add(v128.load(at), i8x16.splat(<i8>(0x80 - 0x41)));
  return ctz(~i8x16.bitmask(i8x16.lt_s(moved, i8x16.splat(<i8>(-128 + 26)))));
}

/** As in `/1.1`, given the place after the slash. */
@inline
function isUsualVersion(at: usize): bool {
  return (load<u32>(at - 1) & 0xf8fff8ff) === 0x302e302f;
}

/** Takes the referer and the agent if both are there, and returns where the rest of the line starts. */
@inline
function scanHeaders(at: usize, end: usize): usize {
  if (!hasPair(at, SPACE, QUOTE)) return at;
  const refererEnd = closeOfQuote(at + 1, end);
  if (refererEnd === 0 || !hasPair(refererEnd + 1, SPACE, QUOTE)) return at;
  const agentEnd = closeOfQuote(refererEnd + 2, end);
  if (agentEnd === 0 || !isBreak(agentEnd + 1, end)) return at;
  if (!isDash(at + 2, refererEnd)) setQuoted(member(Name.Referer), at + 2, refererEnd);
  if (!isDash(refererEnd + 3, agentEnd)) setQuoted(member(Name.Agent), refererEnd + 3, agentEnd);
  return agentEnd + 1;
}

@inline
function setQuoted(field: Field, start: usize, end: usize): void {
  if (nextStop(start) < end) setSpareText(field, unquote(spare, start, end));
  else setPlainText(field, start, end);
}

/** Resolves `\"`, `\\`, `\x22` and `\x5c`, and returns the end of what it wrote. */
function unquote(target: usize, start: usize, end: usize): usize {
  let to = target;
  for (let at = start; at < end; ) {
    const stop = findByte(at, end, BACKSLASH);
    to = copy(to, at, stop);
    if (stop === end) break;
    const letter = byteAt(stop + 1);
    const escape = load<u32>(stop);
    const isLetter = letter === QUOTE || letter === BACKSLASH;
    const isHexQuote = escape === 0x3232785c;
    const isHexBackslash = (escape | 0x20000000) === 0x6335785c;
    store<u8>(to++, letter === QUOTE || isHexQuote ? QUOTE : BACKSLASH);
    at = stop + (isLetter ? 2 : isHexQuote || isHexBackslash ? 4 : 1);
  }
  return to;
}

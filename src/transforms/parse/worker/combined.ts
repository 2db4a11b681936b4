import { FIELD_NAMES } from '../../../workers/kernels/presets.js';
import { Refusal } from '../../../workers/text/lines.js';
import {
  asNumberOrString,
  type FieldTypes,
  field,
  type LineParser,
  toJsonLine,
  unlessDash,
} from './fields.js';

const NOT_ACCESS_LOG = new Refusal('it is not an access log line in the combined or common format');

const QUOTED = String.raw`"([^"\\]*(?:\\.[^"\\]*)*)"`;
/** The virtual host is taken only when the line fits no other way: `::1` looks like a host and port too. */
const CLIENT = String.raw`(?:(\S+:\d+) )??(\S+) (\S+) (\S+|(?<= - )[^[]+)`;
const LINE = new RegExp(
  String.raw`^${CLIENT} \[([^\]]{1,64})\] ${QUOTED} (\d{3}|-) (\d+|-)(?: ${QUOTED} ${QUOTED})?(?: +(.*))?$`,
  's',
);
const REQUEST = /^([A-Z][A-Z_-]*) (?:(.+) (HTTP\/[\d.]+)|(\S+))$/s;

const NUMBERS = new Set(['status', 'bytes']);

export function combinedParser(types: FieldTypes): LineParser {
  const fields = FIELD_NAMES.combined.map((name) =>
    field(name, types, NUMBERS.has(name) ? asNumberOrString : undefined),
  );
  return (text) => {
    const match = LINE.exec(text);
    if (!match) return NOT_ACCESS_LOG;
    const [, vhost, ip, ident, user, time, quotedRequest, status, bytes, referer, agent, extra] = match;
    const request = unquote(quotedRequest);
    // Servers log whatever a client sent, HTTP or not.
    const http = REQUEST.exec(request ?? '');
    return toJsonLine(fields, [
      vhost,
      ip,
      asName(ident),
      asName(user),
      time,
      http?.[1],
      http?.[2] ?? http?.[4],
      http?.[3],
      http ? undefined : request,
      unlessDash(status),
      unlessDash(bytes) ?? '0',
      unquote(referer),
      unquote(agent),
      extra || undefined,
    ]);
  };
}

/** Apache writes an empty name as two quotes. */
function asName(value: string | undefined): string | undefined {
  return value === '""' ? undefined : unlessDash(value);
}

/** Apache and nginx escape a quote and a backslash differently. Other `\xHH` stand for raw bytes, and stay. */
function unquote(value: string | undefined): string | undefined {
  if (!value?.includes('\\')) return unlessDash(value);
  return value.replace(/\\(?:("|x22)|\\|x5[cC])/g, (_, quote) => (quote ? '"' : '\\'));
}

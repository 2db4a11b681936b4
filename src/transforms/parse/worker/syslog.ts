import { Refusal } from '../../../workers/text/lines.js';
import {
  asNumberOrString,
  type FieldTypes,
  field,
  type LineParser,
  toJsonLine,
  unlessDash,
} from './fields.js';

const NOT_SYSLOG = new Refusal('it is not a syslog line (expected a time, a host and a message)');
const MAX_PRIORITY = 191;

const MONTH = '(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)';
const CLOCK = String.raw`\d\d:\d\d:\d\d(?:[.,]\d+)?`;
const BSD_TIME = String.raw`${MONTH} {1,2}\d\d? (?:\d{4} )?${CLOCK}`;
const ISO_TIME = String.raw`\d{4}-\d\d-\d\dT${CLOCK}(?:Z|[+-]\d\d(?::?\d\d)?)?`;

/** A local `syslog()` call sends no host: then the word after the time ends in a colon, as a tag does. */
const HOST = String.raw`(?:(?!--- )(\S*[^\s:]|\S*::)(?: +|$))?`;
/** `sshd[12]:`, `Some Helper[12]:`, `launchd[1] (context):`; or with no pid, `kernel:` and `syslogd 1.4.1:`. */
const TAG = String.raw`(?:(?:([^\s[]+|[^[\]:]{1,64})\[(\d+)\](?: \((.{0,256}?)\))?|(\S+?(?: \d[\d.]*)?)):(?: |$))?`;
const TRADITIONAL = new RegExp(
  String.raw`^(?:<(\d{1,3})> ?)?(${BSD_TIME}|${ISO_TIME}) +${HOST}${TAG}(.*)`,
  's',
);

const QUOTED = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`;
const STRUCTURED_DATA = String.raw`(?:\[[^\]"]*(?:${QUOTED}[^\]"]*)*\])+`;
const RFC_5424 = new RegExp(
  String.raw`^(?:<(\d{1,3})>)?1 (-|${ISO_TIME}) (\S+) (\S+) (\S+) (\S+) (-|${STRUCTURED_DATA})(?: \ufeff?(.*))?$`,
  's',
);

const NAMES = 'priority facility severity time host program pid context msgid data message'.split(' ');
const NUMBERS = new Set(['priority', 'facility', 'severity', 'pid']);

export function syslogParser(types: FieldTypes): LineParser {
  const fields = NAMES.map((name) => field(name, types, NUMBERS.has(name) ? asNumberOrString : undefined));
  return (text) => {
    const values = traditional(text) ?? rfc5424(text);
    if (!values) return NOT_SYSLOG;
    if (values[0] !== undefined) {
      const priority = Number(values[0]);
      if (priority > MAX_PRIORITY) return NOT_SYSLOG;
      values[1] = String(priority >> 3);
      values[2] = String(priority & 7);
    }
    return toJsonLine(fields, values);
  };
}

/** In the order of `NAMES`. */
type Values = (string | undefined)[];
const NONE = undefined;

function traditional(text: string): Values | undefined {
  const match = TRADITIONAL.exec(text);
  if (!match) return undefined;
  const [, priority, time, host, program, pid, context, bareProgram, message] = match;
  return [priority, NONE, NONE, time, host, program ?? bareProgram, pid, context, NONE, NONE, message];
}

function rfc5424(text: string): Values | undefined {
  const match = RFC_5424.exec(text);
  if (!match) return undefined;
  const [time, host, program, pid, msgid, data] = match.slice(2, 8).map(unlessDash);
  return [match[1], NONE, NONE, time, host, program, pid, NONE, msgid, data, match[8] ?? ''];
}

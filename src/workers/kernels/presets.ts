// The names and words that the scanners in assembly/presets share with their twins.

/** The fields that a preset always calls the same, in the order of its output and of its scanner's `Name`. */
export const FIELD_NAMES = {
  combined: 'vhost ip ident user time method path protocol request status bytes referer agent extra'.split(
    ' ',
  ),
  syslog: 'priority facility severity time host program pid context msgid data sequence message'.split(' '),
  logfmt: ['priority'],
  line: ['message'],
  cri: ['time', 'stream', 'message'],
};
export type PresetName = keyof typeof FIELD_NAMES;

/** In the order of `FieldType` in assembly/json/tables.ts, after `Usual`. */
export const FIELD_TYPES = ['string', 'integer', 'number', 'boolean'] as const;
export type FieldType = (typeof FIELD_TYPES)[number];

export const BOOLEANS: ReadonlyMap<string, boolean> = new Map([
  ...['true', 'yes', 'on', '1'].map((word) => [word, true] as const),
  ...['false', 'no', 'off', '0'].map((word) => [word, false] as const),
]);

export const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');

export const MAX_PRIORITY = 191;

/** The names of `syslog.h`, by number; a slash parts two names for one. */
export const FACILITIES = byNumber(
  'kern user mail daemon auth/security syslog lpr news uucp cron authpriv ftp ntp audit console clock ' +
    'local0 local1 local2 local3 local4 local5 local6 local7',
);
export const SEVERITIES = byNumber('emerg/panic alert crit err/error warn/warning notice info debug');

function byNumber(names: string): ReadonlyMap<string, number> {
  return new Map(names.split(' ').flatMap((both, number) => both.split('/').map((name) => [name, number])));
}

// Lines in and near each preset's format, from small alphabets, so that every rule of a scanner is met.
import fc from 'fast-check';
import { numberLike } from './json.js';

const often = (weight, arbitrary) => ({ weight, arbitrary });
const one = fc.constantFrom;
const concat = (...parts) =>
  fc
    .tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part)))
    .map((all) => all.join(''));
const many = (part, maxLength, glue = '') => fc.array(part, { maxLength }).map((all) => all.join(glue));
const maybe = (part) => fc.oneof(fc.constant(''), part);
const mostly = (usual, rare) => fc.oneof(often(6, usual), often(1, rare));

const ESCAPES =
  String.raw`\" \\ \n \/ \' \x22 \x5C \x5c \x16 \u00e9 \u0000 \ud83d\ude00 \ud83d \u12 \q`.split(' ');
const piece = fc.oneof(
  often(12, one('a', 'b', 'GET', '1', 'é', '€', '😀', 'x'.repeat(15), 'y'.repeat(61))),
  often(4, one(...' "\'\\[]{}():=-.<>%\t\r\0\b\v\x1f\x7f')),
  often(3, one(...ESCAPES)),
  often(1, one(...'\u00a0\u1680\u2003\u200b\u2028\u202f\u205f\u3000\ufeff\ufffd', 'é'.repeat(40))),
);
const text = many(piece, 5);
const word = mostly(
  one('a', 'b', '-', '-', 'é', '10.0.0.1', '::1', 'a:80', 'long.name.of-some.host.example'),
  text,
);
const digits = mostly(
  one('0', '7', '200', '503', '123456789012345678901'),
  fc.oneof(one('-', '007'), numberLike),
);
const quoted = (inside) => concat('"', inside, '"');

const request = mostly(
  concat(
    one('GET', 'M-SEARCH', 'get', '-'),
    ' ',
    mostly(word, text),
    one(' HTTP/1.1', ' HTTP/2', ' HTTP/', ''),
  ),
  text,
);
const header = concat(' ', quoted(fc.oneof(word, text)));
const combined = concat(
  mostly(one(''), concat(word, ' ')),
  concat(word, ' ', word, ' ', mostly(word, one('""', 'two words'))),
  concat(' [', mostly(one('04/Mar/2026:10:00:00 +0000'), text), '] ', quoted(request), ' '),
  concat(mostly(one('200', '503', '-'), digits), ' ', digits),
  mostly(concat(header, header), maybe(header)),
  mostly(one(''), concat(' ', text)),
);

const priority = maybe(mostly(one('<0>', '<38>', '<191>'), one('<192>', '<013>', '<14> ', '<1234>', '<>')));
const clock = concat('10:00:59', one('', '', '.123', ',5', '.'));
const isoTime = concat('2026-03-04T', clock, one('', 'Z', '+01', '-0130', '+01:00', '+01:'));
const bsdTime = concat(
  mostly(one('Mar  4 ', 'Dec 24 ', 'Jan 1 2026 '), one('Max  4 ', 'Mon Mar  4 ')),
  clock,
);
const name = fc.oneof(often(3, word), often(1, concat(word, ' ', word)), often(1, text));
const tag = fc.oneof(
  concat(name, '[', digits, ']', maybe(concat(' (', text, ')')), one(': ', ': ', ':', ' ')),
  concat(name, one('', '', ' 1.4'), one(': ', ':')),
  one('', '{"a": "b: c"}', '[{ ', ': %A-5-B: ', 'UTC: %A-5-B: '),
);
const level = mostly(one(''), one('daemon.info ', 'local7.err ', 'user.nope ', '<kern.crit> ', '--- '));
const element = concat('[', word, many(concat(' k=', quoted(text)), 2), ']');
const syslog = fc.oneof(
  often(
    3,
    concat(priority, mostly(bsdTime, isoTime), one(' ', '  '), maybe(concat(word, ' ')), level, tag, text),
  ),
  often(
    1,
    concat(
      concat(
        priority,
        '1 ',
        mostly(isoTime, one('-')),
        ' ',
        word,
        ' ',
        word,
        ' ',
        fc.oneof(word, digits),
        ' ',
      ),
      concat(word, ' ', fc.oneof(one('-'), many(element, 2)), one(' ', ' \ufeff', ''), text),
    ),
  ),
);

const KEYS = ['a', 'b', 'c', 'priority', 'é', 'a_key_longer_than_a_vector', 'another_longer_than_a_vector'];
const value = fc.oneof(word, digits, one('true', 'NO', 'oN', "it's"), quoted(text), concat("'", text, "'"));
const pair = concat(mostly(one(...KEYS), word), mostly(concat('=', value), one('', '=')));
const logfmt = concat(
  mostly(one(''), priority),
  many(concat(pair, mostly(one(' '), one('\t', '  '))), 6),
  maybe(pair),
);

const LINES = { combined, syslog, logfmt };
const NAMES = {
  combined: ['ip', 'user', 'path', 'request', 'status', 'bytes', 'agent', 'time'],
  syslog: ['priority', 'severity', 'host', 'program', 'pid', 'data', 'message'],
  logfmt: KEYS,
};

/** Whole, or with a byte or two changed, lost or cut off; some end in CRLF. */
export function lineOf(preset) {
  const whole = concat(LINES[preset], one('', '', '\r')).map((line) => Buffer.from(line));
  const byte = fc.oneof(one(...Buffer.from(' "\\[]:=-0')), fc.integer({ min: 11, max: 255 }));
  const damaged = fc
    .tuple(whole, fc.nat(), one(0, 1, 1, Infinity), fc.array(byte, { maxLength: 1 }))
    .map(([line, place, cut, added]) => {
      const at = place % (line.length + 1);
      return Buffer.concat([line.subarray(0, at), Buffer.from(added), line.subarray(at + cut)]);
    });
  return fc.oneof(often(4, whole), often(1, damaged));
}

export const nameOf = (preset) => one(...NAMES[preset]);

export const typesOf = (preset) =>
  maybe(fc.dictionary(nameOf(preset), one('string', 'integer', 'number', 'boolean'), { maxKeys: 2 })).map(
    (types) => types || {},
  );

export function expressionOf(preset) {
  const field = nameOf(preset).map((key) => `.${JSON.stringify(key)}`);
  const operand = fc.oneof(
    often(3, field),
    often(1, concat('number(', field, ')')),
    often(1, concat(field, '.a')),
  );
  const literal = one('"a"', '"é"', '"\\""', '"\\\\"', '""', '"7"', '7', '200', '0', 'true', '[7, "a", 503]');
  const operator = one(' == ', ' != ', ' < ', ' >= ', ' contains ', ' in ', ' not in ');
  const test = mostly(concat(operand, operator, mostly(literal, operand)), concat('exists(', field, ')'));
  return mostly(test, concat(test, one(' or ', ' and not '), test));
}

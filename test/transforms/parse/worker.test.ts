import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { createLineStage as createParse } from '../../../src/transforms/parse/worker/index.js';

const parse = (pattern, text, types = {}) => createParse({ pattern, types })(Buffer.from(`${text}\n`));
const record = (...args) => JSON.parse(parse(...args).lines.toString());

describe('a pattern', () => {
  test('gives its groups, leaves out those that took no part, and rejects other lines as they came', () => {
    const { lines, rejected } = parse('^(?<__proto__>\\w+)(?: (?<n>\\d+))?$', 'a 1\r\n?\r\nb');
    expect(lines.toString()).toBe('{"__proto__":"a","n":"1"}\n{"__proto__":"b"}\n');
    expect(rejected).toEqual({
      lines: Buffer.from('?\r\n'),
      count: 1,
      cause: 'it does not match the pattern',
    });
  });

  test('writes any text as JSON.stringify does', () => {
    const text = fc.string({ unit: fc.constantFrom(...'a"\\\t\0\x1f\x7fé😀\u2028') });
    fc.assert(
      fc.property(text, (v) => parse('(?<v>.*)', v).lines.toString() === `${JSON.stringify({ v })}\n`),
      { seed: 4 },
    );
  });

  test.each([
    ['integer', '-007', '-7'],
    ['integer', '12345678901234567890123', '12345678901234567890123'],
    ['number', '+.50', '0.50'],
    ['number', '3.', '3'],
    ['number', '1E-3', '1E-3'],
    ['boolean', 'TRUE', 'true'],
    ['boolean', 'no', 'false'],
    ['string', '1', '"1"'],
  ])('reads the %s %s', (type, value, json) => {
    expect(parse('(?<v>.*)', value, { v: type }).lines.toString()).toBe(`{"v":${json}}\n`);
  });

  test.each([
    ['integer', '1.5'],
    ['number', ''],
    ['number', '.'],
    ['number', '0x10'],
    ['number', '1,5'],
    ['number', 'NaN'],
    ['boolean', 'constructor'],
  ])('rejects as a %s the value %j', (type, value) => {
    expect(parse('(?<v>.*)', value, { v: type }).rejected.cause).toContain(
      `"v" does not fit the type "${type}"`,
    );
  });
});

describe('syslog', () => {
  const time = 'Mar  4 10:15:00';
  test.each([
    ['web1 cron[12]: ran: ok', { host: 'web1', program: 'cron', pid: 12, message: 'ran: ok' }],
    ['web1 kernel: eth0[1]: up', { host: 'web1', program: 'kernel', message: 'eth0[1]: up' }],
    ['web1 su(auth)[3]: in', { host: 'web1', program: 'su(auth)', pid: 3, message: 'in' }],
    ['mac Photo Helper[9]: x', { host: 'mac', program: 'Photo Helper', pid: 9, message: 'x' }],
    ['mac init[1] (job[7]): x', { host: 'mac', program: 'init', pid: 1, context: 'job[7]', message: 'x' }],
    ['web1 logd 2.0: start', { host: 'web1', program: 'logd 2.0', message: 'start' }],
    ['web1 last message repeated 2 times', { host: 'web1', message: 'last message repeated 2 times' }],
    ['--- repeated ---', { message: '--- repeated ---' }],
    ['app[5]: no host', { program: 'app', pid: 5, message: 'no host' }],
    ['::1 app:', { host: '::1', program: 'app', message: '' }],
  ])('%s', (rest, fields) => {
    expect(record('syslog', `${time} ${rest}`)).toEqual({ time, ...fields });
  });

  test('with a priority and an ISO time', () => {
    const time = '2025-03-04T10:15:00.123+01:00';
    const fields = { priority: 38, facility: 4, severity: 6, time, host: 'h', program: 'a', message: 'b' };
    expect(record('syslog', `<38>${time} h a: b`)).toEqual(fields);
  });

  test('RFC 5424', () => {
    const data = '[a@1 k="x\\]\\" y"][b@1]';
    expect(record('syslog', `<165>1 2025-03-04T10:15:00Z h app w-1 ID7 ${data} \ufeffhi [x]`)).toEqual({
      ...{ priority: 165, facility: 20, severity: 5, time: '2025-03-04T10:15:00Z', host: 'h' },
      ...{ program: 'app', pid: 'w-1', msgid: 'ID7', data, message: 'hi [x]' },
    });
    expect(record('syslog', '<0>1 - - - - - -')).toEqual({
      priority: 0,
      facility: 0,
      severity: 0,
      message: '',
    });
  });

  test('`types` overrides the type of a field', () => {
    expect(record('syslog', `${time} h a[1]: b`, { pid: 'string' }).pid).toBe('1');
  });
});

describe('combined', () => {
  const time = '04/Mar/2025:10:15:00 +0000';
  const get = { method: 'GET', path: '/a?b=c', protocol: 'HTTP/1.1', status: 200, bytes: 12 };
  const request = `[${time}] "GET /a?b=c HTTP/1.1" 200 12`;
  test.each([
    [`::1 - - ${request}`, { ip: '::1', ...get }],
    [
      `h - bo ${request} "r" "a \\"b\\" \\x22\\\\"`,
      { ip: 'h', user: 'bo', ...get, referer: 'r', agent: 'a "b" "\\' },
    ],
    [
      `h - two words ${request} "-" "-" "10.0.0.1"`,
      { ip: 'h', user: 'two words', ...get, extra: '"10.0.0.1"' },
    ],
    [`site:443 h - - ${request}`, { vhost: 'site:443', ip: 'h', ...get }],
    [`h - - [${time}] "\\x16\\x03" 400 -`, { ip: 'h', request: '\\x16\\x03', status: 400, bytes: 0 }],
    [`h - - [${time}] "-" 408 0 "-" "-"`, { ip: 'h', status: 408, bytes: 0 }],
  ])('%s', (line, fields) => {
    expect(record('combined', line)).toEqual({ time, ...fields });
  });
});

test('logfmt', () => {
  const line = 'a=0 msg="say \\"hi\\"\\n\\u00e9"  url=/x?y=1 empty= flag __proto__=p constructor=c a=1 ';
  expect(parse('logfmt', line, { a: 'integer' }).lines.toString()).toBe(
    '{"a":1,"msg":"say \\"hi\\"\\né","url":"/x?y=1","empty":"","flag":true,"__proto__":"p","constructor":"c"}\n',
  );
});

test.each([
  ['syslog', 'just some words'],
  ['syslog', '<192>Mar  4 10:15:00 h a: b'],
  ['syslog', '2025-03-04 10:15:00,123 INFO [main] an application log'],
  ['combined', 'h - - [04/Mar/2025:10:15:00 +0000] "GET / HT'],
  ['logfmt', 'just some words'],
  ['logfmt', 'a="never closed'],
  ['logfmt', '{"a":"b=c"}'],
])('%s rejects %s', (preset, line) => {
  expect(parse(preset, line)).toMatchObject({ lines: Buffer.alloc(0), rejected: { count: 1 } });
});

import { hostname } from 'node:os';
import { describe, expect, test, vi } from 'vitest';
import { out, planOf } from '../../config/support.js';
import { batchOf, paths } from '../kernels/support/kernels.js';
import { runChain } from './support.js';

const time = (written, utc, options = {}) => [
  { time: 't', ...options },
  JSON.stringify({ t: written }),
  `{"t":"${utc}"}`,
];

describe.each(paths)('$name', ({ kernels, place }) => {
  const run = (stages, ...lines) => runChain([stages].flat(), kernels, place(batchOf(lines)));

  test.each([
    [
      { omit: ['a', 'c.x'] },
      '{ "a": 1, "b": 1.0, "c": {"y":"\\u00e9", "x":2} }\r',
      '{ "b": 1.0, "c": {"y":"\\u00e9"} }\r',
    ],
    [{ omit: 'u.pw' }, '{"u":{"pw":1,"p\\u0077":2},"u":{"n":3,"pw":4}}', '{"u":{},"u":{"n":3}}'],
    [{ omit: ['t[0]', 'none'] }, '{"t":[1,2]}', '{"t":[2]}'],
    [{ omit: 'a' }, '[1]', '[1]'],
    [{ rename: { a: 'b', x: 'c' } }, '{"a" : 1,"c":2,"b":3}', '{"b" : 1,"c":2}'],
    [{ rename: { a: 'b', b: 'a' } }, '{"a":1,"b":2}', '{"a":2,"b":1}'],
    [
      { rename: { 'r.u': 'url', m: 'm.text' } },
      '{"m":"x","r":{"u":1e3}}',
      '{"r":{},"url":1e3,"m":{"text":"x"}}',
    ],
    [{ rename: { a: 'a' } }, '{"a":1}', '{"a":1}'],
    [
      { set: { a: 2, 'n.m': '{{a}}', x: '{{none}}', s: '{{a}}/{{none}}/{{o}}' } },
      '{"a":1.0,"o":["\\n"]}',
      '{"a":2,"o":["\\n"],"n":{"m":1.0},"s":"1.0//[\\"\\\\n\\"]"}',
    ],
    [
      { set: { l: ['{{a}}', { h: '{{%host}}' }, '{{none}}'] } },
      '{"a":1}',
      `{"a":1,"l":[1,{"h":"${hostname()}"},null]}`,
    ],
    [{ set: { f: '{{%source}}', l: '{{%line}}' } }, '{}\r', '{"f":"a \\"b\\".log","l":"{}"}\r'],
    [{ set: { s: '>{{a}}' } }, '{"a":"\\u009b\\n"}', '{"a":"\\u009b\\n","s":">\\u009b\\n"}'],
    [
      { set: { 'a.d': '{{t:%F %H}}' }, zone: 'Asia/Tokyo' },
      '{"t":1700000000,"a":null}',
      '{"t":1700000000,"a":{"d":"2023-11-15 07"}}',
    ],
    [
      { format: '{{a}}|{{b}}|{{c}}|{{n}}' },
      '{"a":"é\\n\\u001b[2J\\u009b","b":{"x":1},"n":null}',
      'é\\n\\x1b[2J\\x9b|{"x":1}||',
    ],
    [{ format: '{{a}}', raw: true }, '{"a":"x\\ty"}', 'x\ty'],
    [{ format: '{{%source}}: {{%line}}' }, 'text\r', 'a "b".log: text'],
    [{ pick: ['%source', '%line'] }, 'a\t"', '{"%source":"a \\"b\\".log","%line":"a\\t\\""}'],
    [
      { pick: ['r.a', 'x', '%line', 'r.b', '%y'] },
      '{"r":{"a":1},"%y":2}',
      '{"r":{"a":1},"%line":"{\\"r\\":{\\"a\\":1},\\"%y\\":2}","%y":2}',
    ],
    [{ where: '%source contains "b" and %line == "text" and %now > "2025"' }, 'text', 'text'],
    [{ where: 'level == "error" or %line contains "panic"' }, 'panic: no', 'panic: no'],
    [{ parse: 'line' }, 'a "b"\r', '{"message":"a \\"b\\""}'],
    [{ parse: 'line' }, '', '{"message":""}'],
    [{ parse: 'json' }, '{"a": 1.0}', '{"a": 1.0}'],
    [{ parse: 'json', from: 'log' }, '{"log":"{\\"é\\":\\n1.0,\\"s\\":2}\\n","s":1}', '{"s":2,"é":1.0}'],
    [{ parse: 'logfmt', from: 'm', into: 'k' }, '{"m":"a=é","k":{"b":1}}', '{"k":{"b":1,"a":"é"}}'],
    [{ parse: 'logfmt', from: 'm', into: 'm' }, '{"m":"a=1","z":0}', '{"m":{"a":"1"},"z":0}'],
    [{ parse: 'logfmt', into: 'k' }, 'a=1', '{"k":{"a":"1"}}'],
    [{ parse: '(?<pod>\\w)"', from: '%source' }, '{"a":1}', '{"a":1,"pod":"b"}'],
    time('2025-03-04 10:00:00,120+01:00', '2025-03-04T09:00:00.120Z'),
    time('04/Mar/2025:10:00:00 -0700', '2025-03-04T17:00:00Z'),
    time(1700000000123, '2023-11-14T22:13:20.123Z'),
    time('2025-07-01T12:00:00', '2025-07-01T10:00:00Z', { zone: 'Europe/Berlin' }),
    time('3/4/25 12:05:06.5 am', '2025-04-03T00:05:06.5Z', { pattern: '%d/%m/%y %I:%M:%S.%f %p' }),
    time('[Tue Mar  4 10:00:00 +0200 2025]', '2025-03-04T08:00:00Z', { pattern: '[%a %b %e %T %z %Y]' }),
    time('2024-060', '2024-02-29T00:00:00Z', { pattern: '%Y-%j' }),
  ])('%j on %s', (stage, line, expected) => {
    expect(Buffer.from(run(stage, line)[0].output, 'latin1').toString()).toBe(`${expected}\n`);
  });

  test.each([
    [{ set: { a: 1 } }, '[1]', 'not a JSON object'],
    [{ set: { 'a.b': 1 } }, '{"a":"x"}', 'its field a is not an object'],
    [{ rename: { b: 'a[3]' } }, '{"a":[],"b":1}', 'an array with no such element'],
    [{ time: 't' }, '{"t":"03/04/2025 10:00"}', 'without a "pattern": "03/04/2025 10:00"'],
    [{ time: 't' }, '{}', 'it has no field t'],
    [{ time: 't', pattern: '%F' }, '{"t":"2025-02-30"}', 'does not fit'],
    [{ parse: 'json' }, '12', 'not a JSON object'],
    [{ format: '{{a}}' }, 'text', 'not valid JSON'],
    [{ where: 'a == 1 or %line == "x"' }, 'y', 'not valid JSON'],
  ])('%j rejects %s', (stage, line, cause) => {
    expect(run(stage, line, '', 'bad')).toMatchObject([
      { output: '', rejected: `${line}\nbad\n`, cause: expect.stringContaining(cause) },
    ]);
  });

  test('parse leaves a line whose field it cannot take as it came', () => {
    const lines = ['{"m":"no"}', '{}', 'text'];
    const rejected = `${batchOf(lines)}`;
    const cause = 'in its field m, it is not a JSON object';
    expect(run({ parse: 'json', from: 'm' }, ...lines)).toMatchObject([{ output: '', rejected, cause }]);
    expect(run({ parse: 'json', from: 'm', else: [out] }, ...lines)).toMatchObject([
      { rest: rejected, rejected: '' },
    ]);
  });

  test('a filter and edits of different fields share one scan', () => {
    const jsonRouter = vi.fn(kernels.jsonRouter);
    const chain = [{ where: 'a > 0' }, { rename: { a: 'b' } }, { set: { c: 1 } }, { omit: 'd' }];
    expect(runChain(chain, { ...kernels, jsonRouter }, batchOf(['{"d":0,"a":1}']))[3].output).toBe(
      '{"b":1,"c":1}\n',
    );
    expect(jsonRouter).toHaveBeenCalledOnce();
  });

  test('output may be thousands of times its input', () => {
    const long = 'x'.repeat(5000);
    const [{ output }] = run({ set: { a: long } }, ...Array(1200).fill('{}'));
    expect(output === `{"a":"${long}"}\n`.repeat(1200)).toBe(true);
  });
});

test.each([
  [{ set: {} }, 'expected some fields'],
  [{ set: { a: {}, 'a.b': 1 } }, 'this stage also writes a;'],
  [{ set: { a: Number.NaN } }, 'expected a JSON value'],
  [{ set: { a: '{{%file}}' } }, 'unknown path "%file"'],
  [{ rename: { a: 'c', b: 'c' } }, 'this stage also writes c;'],
  [{ omit: '%line' }, '%line can only be read'],
  [{ where: '%sorce == "a"' }, 'did you mean "%source"'],
  [{ time: 't', zone: 'Mars' }, 'zone: expected a time zone'],
  [{ time: 't', pattern: '%H:%M' }, 'the pattern tells no day'],
  [{ time: 't', pattern: '%F %Q' }, "got '%Q'"],
  [{ pick: 'a', else: [out] }, '"else" belongs on a stage that passes only some lines on'],
])('%j is a config error', (stage, message) => {
  expect(() => planOf({ pipes: [[stage, out]] })).toThrow(message);
});

import { describe, expect, test, vi } from 'vitest';
import { batchOf, inRing, pick, readable, scan, simd, twins, where } from './support/kernels.js';

const ACCESS = '[04/Mar/2026:10:00:00 +0000]';
const TIME = 'Mar  4 10:00:00';

/** Routes as the twin does, and returns the lines that were handed to it. */
function oddLines(first, lines, ...rest) {
  const steps = [first, ...rest.map((step) => ({ ...step, parent: 0 }))];
  const expected = readable(twins.jsonRouter(steps)(batchOf(lines)));
  const twin = vi.spyOn(first.format, 'parseLine');
  expect(readable(simd.jsonRouter(steps)(inRing(batchOf(lines))))).toEqual(expected);
  return twin.mock.calls.flat();
}

describe('the kernel itself takes', () => {
  test.each([
    ['combined', `::1 - josé ${ACCESS} "GET /é HTTP/2.0" 200 - "-" "a \\"b\\" \\x22" 0.5\r`, {}],
    ['combined', `site:443 h - "" ${ACCESS} "\\x16\\x03" 400 0`, { status: 'string' }],
    ['syslog', `<38>${TIME} h Photo Helper[9] (job): said "é"\tand\\left\r`, { pid: 'integer' }],
    ['syslog', `${TIME} gw daemon.info kernel: up`, {}],
    ['syslog', '2026-03-04T10:00:00.5+01:00 h {"msg": "a: b"}', {}],
    ['syslog', '<165>1 2026-03-04T10:00:00Z h app w-1 ID7 [a@1 k="x\\]"][b@1] \ufeffhi', {}],
    ['logfmt', `<189>a=1 é="\\u00e9\\n\\"" b='it's so' c a=2 d=\r`, {}],
    ['logfmt', 'n=-1.5e3 i=42 b=Yes s', { n: 'number', i: 'integer', b: 'boolean', s: 'string' }],
  ])('%s: %s', (preset, line, types) => {
    const steps = [where('message contains "é" or number(a) > 1'), pick('agent', 'b')];
    expect(oddLines(scan(preset, types), [line, line], ...steps)).toEqual([]);
  });

  test('every line that is UTF-8, among some that are not', () => {
    const valid = ['c2a9', 'e0a080', 'ed9fbf', 'ee8080', 'f0908080', 'f48fbfbf'];
    const invalid = ['80', 'c1bf', 'c2', 'e09fbf', 'eda080', 'e282', 'f08fbfbf', 'f4908080', 'f8908080'];
    const lines = [...valid, ...invalid].map((hex) => Buffer.from(`613d${hex}`, 'hex'));
    expect(oddLines(scan('logfmt'), lines)).toEqual(lines.slice(valid.length).map(String));
  });

  test('all but the first line on which a number meets numeric text', () => {
    expect(oddLines(scan('logfmt'), ['a=x', 'a=1', 'a=2'], where('a > 1'))).toEqual(['a=1']);
  });
});

test('lines with too many pairs or bytes go to the twin, in their place', () => {
  const pairs = (count) => Array.from({ length: count }, (_, index) => `k${index}=1`).join(' ');
  const long = `a=${'x'.repeat(200_000)}`;
  expect(oddLines(scan('logfmt'), [pairs(256), pairs(257), 'a=1', long, 'a=2'])).toEqual([pairs(257), long]);
});

test.each([
  ['logfmt', `a="${'\x01'.repeat(170_000)}"`, 6],
  ['syslog', '<8>1 - \x01 \x01 a \x01 -', 20_000],
  ['combined', '\x01 \x01 \x01 [\x01] "" - -', 20_000],
])('the %s lines that grow most fit their outputs', (preset, line, count) => {
  expect(oddLines(scan(preset), Array(count).fill(line))).toEqual([]);
});

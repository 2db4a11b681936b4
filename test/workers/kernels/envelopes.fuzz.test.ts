import fc from 'fast-check';
import { expect, test } from 'vitest';
import { line, path } from './support/json.js';
import { batchOf, inRing, simd, twins } from './support/kernels.js';
import { property } from './support/property.js';

const PIECES = [
  'length',
  'text',
  'time',
  Buffer.from('|'),
  'observed',
  'time64',
  'observed64',
  'length',
  'line',
  'object',
  'escaped',
];
const one = (...texts) => fc.constantFrom(...texts);
const joined = (...parts) => fc.tuple(...parts).map((all) => all.join(''));
const digits = (maxLength) => fc.string({ unit: one(...'0123456789'), maxLength, size: 'max' });

const iso = joined(
  fc
    .date({ min: new Date('1969-12-30'), max: new Date('2101-01-01'), noInvalidDate: true })
    .map((date) => date.toISOString().slice(0, 8)),
  one('01', '15', '28', '29', '30', '31', '00', '1x'),
  one('T', 'T', ' ', 't'),
  one('00:00:00', '23:59:60', '12:34:56', '12:34:56', '24:00:00', '12:34'),
  fc.oneof(one(''), joined(one('.', ','), digits(11))),
  one('Z', 'Z', '', '+02:00', '-0330', '+02', '+24:00', ' UTC', 'Zx'),
).map((text) => `"${text}"`);
const epoch = joined(one('1', '1', '9', '-1'), digits(20), one('', '', '.5', '.1234567891', 'e3'));
const timed = fc
  .oneof(iso, iso, epoch, one('"10/Oct/2000:13:55:36 -0700"', 'null', '"é"'))
  .map((t) => `{"t":${t}}`);

function expectSame(lines, timeKeys, shift = 0) {
  const wrapping = {
    order: Uint32Array.from(lines.keys()).reverse(),
    texts: [Buffer.alloc(0), Buffer.from('text')],
    textIndexes: Uint32Array.from(lines.keys(), (index) => index % 2),
    firstNs: 1_700_000_000_999_999_999n,
  };
  const [fast, twin] = [simd, twins].map((kernels) => {
    const bytes = inRing(Buffer.from(batchOf(lines).toString()), shift);
    const { records, ends, lacksTime } = kernels.wrapper({ pieces: PIECES, timeKeys })(bytes, wrapping);
    return { records: records.toString('latin1'), ends: Array.from(ends), lacksTime };
  });
  expect(fast).toEqual(twin);
}

property(
  'any lines are wrapped as the twin wraps them',
  300,
  fc.property(
    fc.array(line, { minLength: 1, maxLength: 6 }),
    fc.option(path, { nil: undefined }),
    fc.nat(63),
    expectSame,
  ),
);

property(
  'times are read as the twin reads them',
  300,
  fc.property(fc.array(timed, { minLength: 5 }), (lines) => expectSame(lines, ['t'])),
);

test('records that outgrow the scratch area are left to the twin', () => {
  const wrapping = {
    order: Uint32Array.from({ length: 17 }, (_, n) => n),
    texts: [Buffer.alloc(2 ** 20)],
    textIndexes: new Uint32Array(17),
    firstNs: 0n,
  };
  expect(
    simd.wrapper({ pieces: ['text', 'line'] })(batchOf(Array(17).fill('a')), wrapping).records.length,
  ).toBe(17 * (2 ** 20 + 1));
});

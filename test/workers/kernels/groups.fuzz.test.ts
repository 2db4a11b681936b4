import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readTime } from '../../../src/base/time/read.js';
import { BLANK, NOT_JSON, splitKey } from '../../../src/workers/kernels/grouping.js';
import { line, path } from './support/json.js';
import { batchOf, inRing, simd, twins } from './support/kernels.js';
import { property } from './support/property.js';

const shown = ({ keys, counts, groups }) => ({
  keys: Buffer.from(keys).toString('latin1'),
  counts: [...counts],
  groups: [...groups],
});
const byA = { fields: [{ keys: ['a'] }], hasLine: false };

const key = fc.record({
  fields: fc.array(fc.record({ keys: path, isCoarseTime: fc.boolean() }), { maxLength: 3 }),
  hasLine: fc.boolean(),
});
const repeated = fc
  .tuple(
    fc.array(line, { minLength: 1, maxLength: 20 }),
    fc.array(fc.nat(), { minLength: 20, maxLength: 50 }),
  )
  .map(([lines, picks]) => batchOf(picks.map((pick) => lines[pick % lines.length])));

property(
  'lines are grouped as the twin groups them',
  50,
  fc.property(fc.array(key, { minLength: 6, maxLength: 6 }), repeated, fc.nat(63), (keys, lines, shift) => {
    for (const one of keys) {
      const group = simd.grouper(one);
      const expected = shown(twins.grouper(one)(lines));
      expect(shown(group(inRing(lines, shift)))).toEqual(expected);
      expect(shown(group(lines))).toEqual(expected);
    }
  }),
);

property(
  'lines are sorted into bins as the twin sorts them',
  200,
  fc.property(
    fc.array(fc.tuple(fc.string({ maxLength: 70, size: 'max' }), fc.integer({ min: -2, max: 4 }))),
    (all) => {
      const lines = batchOf(all.map(([text]) => text));
      const bins = Int32Array.from(all, ([, bin]) => bin);
      const inBins = [0, 1, 2, 3, 4].map((bin) =>
        batchOf(all.filter((one) => one[1] === bin).map(([text]) => text)),
      );
      for (const kernels of [simd, twins]) {
        const { lines: sorted, ends } = kernels.sortLines(inRing(lines), bins, 5);
        expect(Array.from(ends, (end, bin) => sorted.subarray(ends[bin - 1] ?? 0, end))).toEqual(inBins);
      }
    },
  ),
);

const time = fc
  .tuple(fc.integer({ min: 1e11, max: 4e12 }), fc.nat(6), fc.nat(60), fc.constantFrom(...'0569.,:-eZ'))
  .map(([ms, form, at, stray]) => {
    const iso = new Date(ms).toISOString();
    const forms = [
      iso,
      iso.replace('Z', '+05:45'),
      `${iso.slice(0, 17)}60`,
      ms,
      ms / 1000,
      ms * 1000,
      `${ms}`,
    ];
    const json = JSON.stringify(forms[form]);
    return at > 0 && at < json.length - 1 ? json.slice(0, at) + stray + json.slice(at + 1) : json;
  });

property(
  'a coarse time is in the same minute, or is no time still',
  1000,
  fc.property(time, (json) => {
    const coarse = { fields: [{ keys: ['a'], isCoarseTime: true }], hasLine: false };
    const lines = batchOf([`{"a":${json}}`]);
    const { keys, groups } = shown(twins.grouper(coarse)(lines));
    expect(shown(simd.grouper(coarse)(lines)).keys).toBe(keys);
    const minuteOf = (text) => Math.floor(readTime(text.replaceAll('"', ''))?.epochSeconds / 60);
    if (groups[0] === 0) expect(minuteOf(splitKey(keys, 1)[0])).toBe(minuteOf(json));
  }),
);

test.each([simd, twins])('the times of one minute are one group: $kind', (kernels) => {
  const times = ['"2025-01-06T10:20:01.123Z"', '"2025-01-06T10:20:59.999Z"', 1736158801123, 1736158809999];
  const group = kernels.grouper({ fields: [{ keys: ['a'], isCoarseTime: true }], hasLine: false });
  expect([...group(batchOf(times.map((a) => `{"a":${a}}`))).groups]).toEqual([0, 0, 1, 1]);
});

test.each([simd, twins])('a key holds values as they are written: $kind', (kernels) => {
  const lines = batchOf(['{"a":"x"}', 'no', ' ', '{"b":1}', '{"a": 1.0}\r', '{"a":2,"a":"x"}']);
  expect(shown(kernels.grouper(byA)(lines))).toEqual({
    keys: '"x"\0\n\0\n1.0\0\n',
    counts: [2, 1, 1],
    groups: [0, NOT_JSON, BLANK, 1, 2, 0],
  });
});

test.each([
  ['many slices', Array.from({ length: 9000 }, (_, index) => `{"b":"\\n","a":${index % 700}}`), byA],
  [
    'more groups than the table holds',
    Array.from({ length: 140_000 }, (_, index) => `${index}`),
    { fields: [], hasLine: true },
  ],
  [
    'keys that outgrow their area',
    [`{"a":"${'x'.repeat(1e6)}"}`],
    { fields: Array(20).fill({ keys: ['a'] }), hasLine: false },
  ],
])('a batch with %s is grouped as by the twin', (_, texts, one) => {
  const lines = Buffer.from(`${texts.join('\n')}\n`);
  const bytesOf = (kernels) =>
    Buffer.concat(Object.values(kernels.grouper(one)(lines)).map((array) => Buffer.from(array.buffer)));
  expect(bytesOf(simd).equals(bytesOf(twins))).toBe(true);
});
